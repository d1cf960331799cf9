/** Whole-process measurements. Peak memory comes from GNU time. */
export interface Measurement {
  seconds: number;
  megabytes: number;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export async function measure(command: string[]): Promise<Measurement> {
  const started = performance.now();
  const { success, stderr } = await new Deno.Command("/usr/bin/time", {
    args: ["-f", "%M", ...command],
    stdout: "null",
    stderr: "piped",
  }).output();
  const seconds = (performance.now() - started) / 1000;
  const said = new TextDecoder().decode(stderr).trim();
  if (!success) throw new Error(`${command.join(" ")} failed:\n${said}`);
  return { seconds, megabytes: Number(said.split("\n").pop()) * 1024 / 1e6 };
}

/** Median time and highest memory of each command. They take turns, so drift hits all alike. */
export async function compare(commands: string[][], runs: number): Promise<Measurement[]> {
  const all = commands.map((): Measurement[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [i, command] of commands.entries()) all[i].push(await measure(command));
  }
  return all.map((own) => ({
    seconds: median(own.map(({ seconds }) => seconds)),
    megabytes: Math.max(...own.map(({ megabytes }) => megabytes)),
  }));
}

/** Whole-process time and memory on the real series, beside the NumPy baseline and any peers. */
import { aligned } from "../../lib/text/terminal.ts";
import { projectPath, V8_FLAGS } from "../tools.ts";
import { compare } from "./measure.ts";
import { flagsFor, packaged, realJob, SHARED } from "./series.ts";

/** A peer is a shell command. It finds the job in $IMAGES, $ALIGNMENT, $ATLAS and $COLOUR. */
function peerCommand(command: string, job: Record<string, string>): string[] {
  return [
    "env",
    ...Object.entries(job).map(([name, value]) => `${name.toUpperCase()}=${value}`),
    "sh",
    "-c",
    command,
  ];
}

export async function benchSpeed(scratch: string, peers: string[]): Promise<void> {
  const sectile = await packaged(scratch);
  const source = [Deno.execPath(), "run", "-A", V8_FLAGS, projectPath("scripts/cli.ts")];
  const rows = [[
    "Series",
    "Tool",
    "Seconds",
    "MB",
    "Times the baseline's speed",
    "Times Sectile's time",
  ]];
  for (const series of ["calbindin", "tta"]) {
    const job = flagsFor(realJob(series));
    const quantify = (
      out: string,
      ...flags: string[]
    ): string[] => ["quantify", ...job, "--out", `${scratch}/${out}`, "--force", ...flags];
    const tools = Object.entries({
      "count.py": ["/usr/bin/python3", `${SHARED}/reference/count.py`, ...job],
      "Sectile": [...sectile, ...quantify("tables", "--tables-only")],
      "Sectile from source": [...source, ...quantify("tables", "--tables-only")],
      "Sectile, all points": [...sectile, ...quantify("points", "--pixel-step", "1")],
      ...Object.fromEntries(
        peers.map((peer) => [peer.slice(0, 40), peerCommand(peer, realJob(series))]),
      ),
    });
    const results = await compare(tools.map(([, command]) => command), 3);
    results.forEach(({ seconds, megabytes }, i) => {
      const ratios = [results[0].seconds / seconds, seconds / results[1].seconds].map((n) =>
        n.toFixed(1)
      );
      rows.push([series, tools[i][0], seconds.toFixed(2), megabytes.toFixed(0), ...ratios]);
    });
  }
  console.log(aligned(rows, [2, 3, 4, 5]));
}

/** Where a worker's time goes: starting cold, and inflating. */
import { aligned } from "../../lib/text/terminal.ts";
import { compare } from "./measure.ts";
import { bundle } from "../bundle.ts";
import { Session } from "node:inspector/promises";
import type { Context, Message } from "../../lib/engine/context.ts";
import { handle } from "../../lib/engine/handle.ts";
import { newLocalRun } from "../../lib/engine/local-state.ts";
import { submit } from "../../lib/engine/orchestrator.ts";
import { parseOptions } from "../../lib/engine/parse-options.ts";
import { COUNT } from "../../lib/jobs/count/kind.ts";
import { KINDS } from "../../lib/jobs/kinds.ts";
import { localRequest } from "../../lib/jobs/request.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { realJob } from "./series.ts";

/** The share of counting a series in one warm thread that V8's profiler finds inside zlib. */
async function inflateShare(series: string, out: string): Promise<number> {
  const waiting: Message[] = [];
  const send = (messages: readonly Message[]): Promise<void> =>
    Promise.resolve(void waiting.push(...messages));
  const context: Context = {
    store: new FolderStore(),
    queue: { send },
    log(): void {},
    kinds: KINDS,
    workers: 1,
  };
  const options = parseOptions(COUNT, { ...realJob(series), out, tablesOnly: true, force: true });
  const plan = async (): Promise<Message[]> => {
    await submit(context, newLocalRun(options), localRequest(COUNT, options));
    await handle(context, waiting.pop()!);
    return waiting.splice(0);
  };
  await handle(context, (await plan())[0]);
  const tasks = await plan();
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.start");
  for (const task of tasks) await handle(context, task);
  const { nodes, samples = [] } = (await session.post("Profiler.stop")).profile;
  session.disconnect();
  const inZlib = new Set(
    nodes.filter(({ callFrame }) => callFrame.functionName === "writeSync").map(({ id }) => id),
  );
  return samples.filter((id) => inZlib.has(id)).length / samples.length;
}

export async function benchWorker(scratch: string): Promise<void> {
  await bundle(`${scratch}/cold`, ["functions/worker.ts"]);
  const start =
    `DENO_DIR=$(mktemp -d -p "$1") exec "$0" run -A --no-config --no-lock "$1/worker.js"`;
  const [cold] = await compare([["sh", "-c", start, Deno.execPath(), `${scratch}/cold`]], 5);
  const rows = [[
    "Cold start: Deno and the worker's code, with no cache",
    `${cold.seconds.toFixed(2)} s`,
  ]];
  for (const series of ["calbindin", "tta"]) {
    rows.push([
      `Inflate's share of counting ${series}`,
      `${(100 * await inflateShare(series, `${scratch}/inflate-${series}`)).toFixed(0)} %`,
    ]);
  }
  console.log(aligned(rows, [1]));
}

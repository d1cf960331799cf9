/** Where a worker's time goes: starting cold, and inflating. */
import { aligned } from "../cli/terminal.ts";
import { compare } from "./measure.ts";
import { bundle } from "../bundle.ts";
import { Session } from "node:inspector/promises";
import { countSection } from "../../lib/job/section.ts";
import { parseOptions } from "../../lib/job/parse-options.ts";
import { makePlan } from "../../lib/job/plan.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { realJob } from "./series.ts";

/** The share of counting a series in one warm thread that V8's profiler finds inside zlib. */
async function inflateShare(series: string): Promise<number> {
  const store = new FolderStore();
  const options = parseOptions({ ...realJob(series), out: "unused", tablesOnly: true });
  const plan = { ...await makePlan(store, { options, atlases: "" }), pending: [] };
  await countSection(store, plan, plan.tasks[0]);
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.start");
  for (const task of plan.tasks) await countSection(store, plan, task);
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
      `${(100 * await inflateShare(series)).toFixed(0)} %`,
    ]);
  }
  console.log(aligned(rows, [1]));
}

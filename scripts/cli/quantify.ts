import { type Quantified, quantifyOn } from "../../lib/job/quantify.ts";
import type { RunRequest } from "../../lib/job/run.ts";
import type { ThreadPool } from "../../lib/job/thread-pool.ts";
import { parseFlags, type Usage } from "./flags.ts";
import { JOB_FLAGS, requestOf } from "./job-flags.ts";
import { printSummary } from "./summary.ts";
import { EXIT, interruption, ProgressBar } from "./terminal.ts";

const USAGE: Usage = {
  synopsis: "quantify --images DIR --alignment FILE --out DIR --colour rrggbb [options]\n" +
    "       sectile quantify sectile.json|job.nut [options]",
  about: "Counts the labelled pixels and objects of a series in each atlas region, and writes " +
    "tables and\n3D point clouds. A second run counts only the sections that changed.",
  flags: { ...JOB_FLAGS, json: { description: "Print the manifest and the region table as JSON" } },
  operands: [0, 1],
  examples: [
    "quantify --images seg --alignment brain.json --atlas annotation.nrrd --labels labels.csv \\\n" +
    "      --colour ff0000 --out results",
    "quantify --images seg --alignment brain.waln --value 2 --min-object 4 --out results",
    "quantify --images seg --alignment brain.waln --class neurons=ff0000 --class glia=00ff00 \\\n" +
    "      --region Isocortex --hemisphere left --out results",
    "quantify job.nut",
  ],
};

/** Runs a job behind a progress bar, until it ends or the user interrupts it. */
export async function runJob(pool: ThreadPool, request: RunRequest): Promise<Quantified> {
  using bar = new ProgressBar();
  return await quantifyOn(pool, request, {
    signal: interruption(),
    onProgress: ({ stage, done, total, section }) =>
      bar.show(done, total, stage === "writing" ? "writing reports" : section ?? ""),
  });
}

export async function run(args: string[], pool: ThreadPool): Promise<number> {
  const parsed = parseFlags(args, USAGE);
  if (!parsed) return EXIT.ok;
  const result = await runJob(pool, await requestOf(parsed.values, parsed.operands[0]));
  const { manifest, regions, reused } = result;
  if (parsed.values.json) console.log(JSON.stringify({ ...manifest, reused, regions }));
  else printSummary(result, performance.now() / 1000);
  return manifest.status === "complete" ? EXIT.ok : EXIT.partial;
}

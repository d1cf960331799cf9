import { optionsShape } from "../../lib/job/options.ts";
import { type Quantified, quantifyOn } from "../../lib/job/quantify.ts";
import type { ThreadPool } from "../../lib/job/thread-pool.ts";
import { asUsageError, flagsOf, parseFlags, type Usage } from "./flags.ts";
import { libraryOf, STORE_FLAG } from "./library-flag.ts";
import { printSummary } from "./summary.ts";
import { EXIT, interruption, ProgressBar } from "./terminal.ts";

const USAGE: Usage = {
  synopsis: "quantify --images DIR --alignment FILE --out DIR --colour rrggbb [options]",
  about: "Counts the labelled pixels and objects of a series in each atlas region, and writes " +
    "tables and\n3D point clouds. A second run counts only the sections that changed.",
  flags: {
    ...flagsOf(optionsShape),
    ...STORE_FLAG,
    json: { description: "Print the manifest and the region table as JSON" },
  },
  examples: [
    "quantify --images seg --alignment brain.json --atlas annotation.nrrd --labels labels.csv \\\n" +
    "      --colour ff0000 --out results",
    "quantify --images seg --alignment brain.waln --value 2 --min-object 4 --out results",
  ],
};

/** Runs a job behind a progress bar, until it ends or the user interrupts it. */
export async function runJob(
  pool: ThreadPool,
  options: unknown,
  store?: string,
): Promise<Quantified> {
  using bar = new ProgressBar();
  return await quantifyOn(pool, options, {
    store,
    signal: interruption(),
    onProgress: ({ stage, done, total, section }) =>
      bar.show(done, total, stage === "writing" ? "writing reports" : section ?? ""),
  });
}

export async function run(args: string[], pool: ThreadPool): Promise<number> {
  const parsed = parseFlags(args, USAGE);
  if (!parsed) return EXIT.ok;
  const { json, store, ...options } = parsed.values;
  const result = await runJob(pool, options, libraryOf({ store })).catch((error) =>
    Promise.reject(asUsageError(error))
  );
  const { manifest, regions, reused } = result;
  if (json) console.log(JSON.stringify({ ...manifest, reused, regions }));
  else printSummary(result, performance.now() / 1000);
  return manifest.status === "complete" ? EXIT.ok : EXIT.partial;
}

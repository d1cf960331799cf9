import { localRequest } from "../../lib/job/local-request.ts";
import { mapPaths } from "../../lib/job/options.ts";
import { parseOptions } from "../../lib/job/parse-options.ts";
import { ThreadPool } from "../../lib/job/thread-pool.ts";
import { SAMPLE_JOB, writeSample } from "../../lib/sample/series.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { join, toLocation } from "../../lib/store/location.ts";
import { parseFlags, type Usage } from "./flags.ts";
import { runJob } from "./quantify.ts";
import { printSummary } from "./summary.ts";
import { EXIT } from "./terminal.ts";

const USAGE: Usage = {
  synopsis: "demo [DIR]",
  about: "Draws a small atlas and series in DIR (sectile-demo), counts it, and checks the counts.",
  flags: {},
  operands: [0, 1],
  examples: ["demo"],
};

export async function run(args: string[]): Promise<number> {
  const parsed = parseFlags(args, USAGE);
  if (!parsed) return EXIT.ok;
  using pool = new ThreadPool();
  const folder = toLocation(parsed.operands[0] ?? "sectile-demo");
  console.log(`Drawing a sample atlas and series in ${folder}\n`);
  const answers = await writeSample(new FolderStore(), folder);
  const started = performance.now();
  const options = mapPaths(parseOptions(SAMPLE_JOB), (path) => join(folder, path));
  const result = await runJob(pool, localRequest(options));
  printSummary(result, (performance.now() - started) / 1000);
  const wrong = result.regions.filter(({ idx, object_count, pixel_count }) => {
    const { objects = 0, pixels = 0 } = answers.get(idx) ?? {};
    return object_count !== objects || pixel_count !== pixels;
  });
  console.log(
    wrong.length
      ? `\nThe counts differ from what was drawn in: ${wrong.map(({ name }) => name).join("; ")}.`
      : `\nThe counts equal what was drawn, in all ${answers.size} regions that have cells.`,
  );
  return wrong.length ? EXIT.failed : EXIT.ok;
}

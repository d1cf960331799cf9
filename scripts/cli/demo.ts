import { mapPaths } from "../../lib/engine/options.ts";
import { parseOptions } from "../../lib/engine/parse-options.ts";
import { COUNT } from "../../lib/jobs/count/kind.ts";
import { OPTIONS } from "../../lib/jobs/count/options.ts";
import { summaryOf } from "../../lib/jobs/count/summary.ts";
import { localRequest } from "../../lib/jobs/request.ts";
import { startThreads } from "../../lib/jobs/threads.ts";
import { SAMPLE_JOB, writeSample } from "../../lib/sample/series.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { join, toLocation } from "../../lib/store/location.ts";
import { parseFlags, type Usage } from "./flags.ts";
import { printProblems, runJob } from "./job.ts";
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
  using pool = startThreads();
  const folder = toLocation(parsed.operands[0] ?? "sectile-demo");
  console.log(`Drawing a sample atlas and series in ${folder}\n`);
  const answers = await writeSample(new FolderStore(), folder);
  const started = performance.now();
  const options = mapPaths(
    OPTIONS,
    parseOptions(COUNT, SAMPLE_JOB),
    ({ path }) => join(folder, path),
  );
  const result = await runJob(COUNT, localRequest(COUNT, options), pool);
  console.log(summaryOf(result, (performance.now() - started) / 1000));
  printProblems(result.manifest);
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

import * as z from "zod";
import { SectileError } from "../../lib/errors.ts";
import { publish } from "../../lib/engine/publish/publish.ts";
import type { Subject } from "../../lib/jobs/study/brain.ts";
import { combine } from "../../lib/jobs/study/combine.ts";
import { studyPublication } from "../../lib/jobs/study/outputs.ts";
import { requireEntry } from "../../lib/store/file.ts";
import { folderOf, nameOf, toLocation } from "../../lib/store/location.ts";
import { openStore, UNRESTRICTED } from "../../lib/store/open.ts";
import type { Entry, Store } from "../../lib/store/store.ts";
import { readText } from "../../lib/text/decode.ts";
import { readTable } from "../../lib/text/table.ts";
import { checked, flagsOf, parseFlags, type Usage } from "./flags.ts";
import { counted, printable } from "../../lib/text/terminal.ts";
import { EXIT, UsageError } from "./terminal.ts";

const NO_GROUP = "all";
const SHAPE = {
  out: z.string().meta({ title: "DIR|URL", description: "Where the tables go" }),
  subjects: z.string().optional().meta({
    title: "FILE",
    description: "A table with the columns subject, group and results",
  }),
  table: z.string().default("counts").meta({
    title: "NAME",
    description: "counts, hierarchy_counts, custom_region_counts or CLASS_counts",
  }),
  allowPartial: z.boolean().default(false).meta({
    description: "Take brains with failed sections too",
  }),
};

const USAGE: Usage = {
  synopsis: "combine [[GROUP:][SUBJECT=]RESULTS…] --out DIR [options]",
  about:
    "Joins the results of several brains into one tidy table, with the mean and spread of each\ngroup. RESULTS is a job's folder, or its manifest where jobs share a folder.",
  flags: flagsOf(SHAPE),
  operands: [0, Infinity],
  examples: [
    "combine control:m1=m1/results control:m2=m2/results treated:m3=m3/results --out study",
    "combine --subjects subjects.csv --out study",
  ],
};

function subjectOf(operand: string): Subject {
  // A colon before a slash belongs to s3:// or to a drive.
  const [, group = NO_GROUP, subject, path] = /^(?:([^:=/\\]+):(?![/\\]))?(?:([^=/\\]+)=)?(.*)$/s
    .exec(operand)!;
  const results = toLocation(path);
  const folder = results.endsWith("manifest.json") ? folderOf(results) : results;
  return {
    group,
    results,
    subject: subject ?? nameOf(nameOf(folder) === "results" ? folderOf(folder) : folder),
  };
}

async function subjectsIn(store: Store, entry: Entry): Promise<Subject[]> {
  const file = entry.location;
  const columns = {
    subject: ["subject"],
    group: ["group"],
    results: ["results", "folder", "path"],
  };
  const table = readTable(await readText(store, entry), file, columns, [
    "subject",
    "results",
  ]);
  if (!table) {
    throw new SectileError(file, "expected a table with the columns subject, group and results.");
  }
  return table.rows.map((row) => {
    const [subject, path, group] = [
      row.text("subject"),
      row.text("results"),
      table.has("group") ? row.text("group") : NO_GROUP,
    ];
    if (!subject || !path || !group) {
      throw new SectileError(file, `line ${row.line} has an empty cell. Fill it in.`);
    }
    return { subject, group, results: toLocation(path.replaceAll("\\", "/"), folderOf(file)) };
  });
}

export async function run(args: string[]): Promise<number> {
  const parsed = parseFlags(args, USAGE);
  if (!parsed) return EXIT.ok;
  const options = checked(SHAPE, parsed.values);
  const [store, out] = [openStore(UNRESTRICTED), toLocation(options.out)];
  const table = options.subjects ? [await requireEntry(store, toLocation(options.subjects))] : [];
  const listed = table.length ? await subjectsIn(store, table[0]) : [];
  const all = [...listed, ...parsed.operands.map(subjectOf)];
  if (!all.length) throw new UsageError("give the brains' result folders, or --subjects.");
  const { warnings, inputs, ...sheets } = await combine(store, all, options);
  await publish(store, studyPublication(store, out, { ...sheets, inputs: [...table, ...inputs] }));
  const groupCount = new Set(all.map(({ group }) => group)).size;
  console.log(
    `Combined ${counted(all.length, "subject")} in ${counted(groupCount, "group")}: see ${
      printable(out)
    }`,
  );
  for (const warning of warnings) console.error(`Warning: ${printable(warning)}`);
  return EXIT.ok;
}

import * as z from "zod";
import { utf8 } from "../../lib/bytes.ts";
import { SectileError } from "../../lib/errors.ts";
import { combine, type Subject } from "../../lib/report/combine.ts";
import { requireEntry } from "../../lib/store/file.ts";
import { folderOf, join, nameOf, toLocation } from "../../lib/store/location.ts";
import { openStore, UNRESTRICTED } from "../../lib/store/open.ts";
import type { Store } from "../../lib/store/store.ts";
import { csvText } from "../../lib/text/csv.ts";
import { readText } from "../../lib/text/decode.ts";
import { readTable } from "../../lib/text/table.ts";
import { writeXlsx } from "../../lib/text/xlsx.ts";
import { checked, flagsOf, parseFlags, type Usage } from "./flags.ts";
import { counted, EXIT, printable, UsageError } from "./terminal.ts";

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
    "Joins the results of several brains into one tidy table, with the mean and spread of each\ngroup.",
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
  return {
    group,
    results,
    subject: subject ?? nameOf(nameOf(results) === "results" ? folderOf(results) : results),
  };
}

async function subjectsIn(store: Store, file: string): Promise<Subject[]> {
  const columns = {
    subject: ["subject"],
    group: ["group"],
    results: ["results", "folder", "path"],
  };
  const table = readTable(await readText(store, await requireEntry(store, file)), file, columns, [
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
  const listed = options.subjects ? await subjectsIn(store, toLocation(options.subjects)) : [];
  const all = [...listed, ...parsed.operands.map(subjectOf)];
  if (!all.length) throw new UsageError("give the brains' result folders, or --subjects.");
  const { subjects, groups, warnings } = await combine(store, all, options);
  await store.put(join(out, "combined.csv"), utf8(csvText(subjects)));
  await store.put(join(out, "groups.csv"), utf8(csvText(groups)));
  await store.put(
    join(out, "combined.xlsx"),
    await writeXlsx({ Subjects: subjects, Groups: groups }),
  );
  const groupCount = new Set(all.map(({ group }) => group)).size;
  console.log(
    `Combined ${counted(all.length, "subject")} in ${counted(groupCount, "group")}: see ${
      printable(out)
    }`,
  );
  for (const warning of warnings) console.error(`Warning: ${printable(warning)}`);
  return EXIT.ok;
}

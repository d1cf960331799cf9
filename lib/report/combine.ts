/** Several brains' tables as one. */
import * as z from "zod";
import { SectileError } from "../errors.ts";
import { requireEntry } from "../store/file.ts";
import { join } from "../store/location.ts";
import type { Store } from "../store/store.ts";
import type { Cell, Sheet } from "../text/csv.ts";
import { readText } from "../text/decode.ts";
import { getStored } from "../text/stored.ts";
import { parseNumber, splitRows } from "../text/table.ts";
import { rounded } from "./columns.ts";
import { sum } from "./report.ts";

export interface Subject {
  subject: string;
  group: string;
  /** A job's output folder. */
  results: string;
}

const DESCRIPTIONS = ["idx", "name", "r", "g", "b", "acronym", "parent"];
/** Options that make two brains' numbers mean different things. */
const METHOD = [
  "connectivity",
  "minObject",
  "maxObject",
  "area",
  "assign",
  "hemisphere",
  "regions",
  "box",
  "minIntensity",
  "detect",
  "threshold",
  "resolution",
  "smooth",
  "minArea",
  "maxArea",
  "normalise",
  "maxIntensity",
];

const manifestSchema = z.object({
  status: z.string(),
  options: z.record(z.string(), z.unknown()),
  atlas: z.object({ name: z.string().optional(), shape: z.array(z.number()).optional() }),
  files: z.array(z.string()),
});

interface Brain extends Subject {
  manifest: z.infer<typeof manifestSchema>;
  columns: string[];
  rows: Map<number, Record<string, Cell>>;
}

async function readBrain(store: Store, subject: Subject, table: string): Promise<Brain> {
  const manifest = await getStored(store, join(subject.results, "manifest.json"), manifestSchema);
  if (!manifest) {
    throw new SectileError(
      subject.results,
      "it has no manifest.json. Give the output folder of a finished job.",
    );
  }
  const path = `whole_series_report/${manifest.options.prefix ?? ""}${table}.csv`;
  if (!manifest.files.includes(path)) {
    throw new SectileError(subject.results, `its job wrote no ${path}. Choose another --table.`);
  }
  const entry = await requireEntry(store, join(subject.results, path));
  const [columns, ...lines] = splitRows(
    (await readText(store, entry)).trimEnd(),
    ";",
    entry.location,
  );
  const cellOf = (column: string, text = ""): Cell => {
    if (column === "name" || column === "acronym") return text.replace(/^'(?=\s*[=+\-@])/, "");
    if (!text || Number.isFinite(parseNumber(text))) return text ? parseNumber(text) : null;
    throw new SectileError(
      entry.location,
      `"${text.slice(0, 40)}" in ${column} is not a number. Run its job again.`,
    );
  };
  if (!columns?.includes("region_area")) {
    throw new SectileError(entry.location, "it is not as Sectile wrote it. Run its job again.");
  }
  const rows = lines.map((cells) =>
    Object.fromEntries(columns.map((column, i) => [column, cellOf(column, cells[i])]))
  );
  return {
    ...subject,
    manifest,
    columns,
    rows: new Map(rows.map((row) => [Number(row.idx), row])),
  };
}

function checkAlike(brains: Brain[], allowPartial: boolean): string[] {
  const [first] = brains;
  const warnings: string[] = [];
  for (const [i, { subject, results, manifest, rows }] of brains.entries()) {
    const twin = brains.slice(0, i).find((other) =>
      other.subject === subject || other.results === results
    );
    if (twin) {
      throw new SectileError(
        results,
        `it repeats the name or the results of "${twin.subject}". List each subject once.`,
      );
    }
    const renamed = rows.entries().find(([id, { name }]) =>
      (first.rows.get(id)?.name ?? name) !== name
    );
    if (String(manifest.atlas.shape) !== String(first.manifest.atlas.shape) || renamed) {
      throw new SectileError(
        results,
        `it was counted in another atlas, or with other labels, than ${first.results}. Count them alike.`,
      );
    }
    if (manifest.status !== "complete") {
      if (!allowPartial) {
        throw new SectileError(
          results,
          "some of its sections failed. Mend them, or use --allow-partial.",
        );
      }
      warnings.push(`${subject}: some of its sections failed, and are not counted.`);
    }
    const differing = METHOD.filter((name) =>
      String(manifest.options[name]) !== String(first.manifest.options[name])
    );
    if (differing.length) {
      warnings.push(
        `${subject} was counted with another ${differing.join(", ")} than ${first.subject}.`,
      );
    }
  }
  return warnings;
}

/** Count, mean, sample standard deviation and standard error. */
function statistics(values: number[]): Cell[] {
  const n = values.length;
  const mean = sum(values) / n;
  const deviation = Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / (n - 1));
  return [
    n,
    rounded(mean),
    ...[deviation, deviation / Math.sqrt(n)].map((spread) => n > 1 ? rounded(spread) : null),
  ];
}

/**
 * One row for each subject and region, and one for each group, region and measure. A region that a
 * brain's sections did not cut is unknown for that brain, not zero, so it is left out of both.
 */
export async function combine(
  store: Store,
  subjects: readonly Subject[],
  { table, allowPartial }: { table: string; allowPartial: boolean },
): Promise<{ subjects: Sheet; groups: Sheet; warnings: string[] }> {
  const brains = await Promise.all(subjects.map((subject) => readBrain(store, subject, table)));
  const warnings = checkAlike(brains, allowPartial);
  const columns = [...new Set(brains.flatMap((brain) => brain.columns))].filter((name) =>
    !/^[rgb]$/.test(name)
  );
  const measures = columns.filter((name) => !DESCRIPTIONS.includes(name));
  const sampled = brains.flatMap(({ subject, group, rows }) =>
    [...rows.values()].filter((row) => row.region_area).map((row) => ({ subject, group, row }))
  );
  const groupRows = [...Map.groupBy(sampled, ({ group, row }) => `${row.idx} ${group}`).values()]
    .flatMap((same) =>
      measures.flatMap((measure) => {
        const area = `${
          /^(left_hemi_|right_hemi_|damaged_|undamaged_)?/.exec(measure)![0]
        }region_area`;
        const values = same.flatMap(({ row }) =>
          row[area] && typeof row[measure] === "number" ? row[measure] : []
        );
        const { group, row } = same[0];
        return values.length ? [[group, row.idx, row.name, measure, ...statistics(values)]] : [];
      })
    );
  return {
    subjects: {
      columns: ["subject", "group", ...columns],
      rows: sampled.map((
        { subject, group, row },
      ) => [subject, group, ...columns.map((name) => row[name] ?? null)]),
    },
    groups: {
      columns: ["group", "idx", "name", "measure", "n", "mean", "sd", "sem"],
      rows: groupRows,
    },
    warnings,
  };
}

/** Several brains' tables as one. */
import { differences } from "../../engine/settings.ts";
import { SectileError } from "../../errors.ts";
import { rounded } from "../../report/columns.ts";
import { sum } from "../../report/report.ts";
import type { Entry, Store } from "../../store/store.ts";
import type { Cell, Sheet } from "../../text/csv.ts";
import { OPTIONS } from "../count/options.ts";
import { type Brain, fillDamage, readBrain, type Subject } from "./brain.ts";

const DESCRIPTIONS = ["idx", "name", "r", "g", "b", "acronym", "parent"];

function checkAlike(brains: Brain[], table: string, allowPartial: boolean): string[] {
  const [first] = brains;
  const warnings: string[] = [];
  for (const [i, { subject, results, location, note, manifest, rows }] of brains.entries()) {
    const twin = brains.slice(0, i).find((other) =>
      other.subject === subject || other.location === location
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
    if (note) warnings.push(`${subject}: ${note}`);
    const differing = differences(OPTIONS, table, [manifest, first.manifest]);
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
): Promise<{ subjects: Sheet; groups: Sheet; warnings: string[]; inputs: Entry[] }> {
  const brains = await Promise.all(subjects.map((subject) => readBrain(store, subject, table)));
  const warnings = checkAlike(brains, table, allowPartial);
  const columns = [...new Set(brains.flatMap((brain) => brain.columns))].filter((name) =>
    !/^[rgb]$/.test(name)
  );
  for (const brain of brains) fillDamage(brain, columns);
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
    inputs: brains.map(({ file }) => file),
  };
}

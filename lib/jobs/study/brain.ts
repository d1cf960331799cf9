/** One brain's table, as a finished job left it. */
import * as z from "zod";
import { SectileError } from "../../errors.ts";
import type { Manifest } from "../../report/manifest.ts";
import { requireEntry } from "../../store/file.ts";
import { join } from "../../store/location.ts";
import type { Entry, Store } from "../../store/store.ts";
import type { Cell } from "../../text/csv.ts";
import { readText } from "../../text/decode.ts";
import { parseNumber, splitRows } from "../../text/table.ts";
import { findResults } from "../results-folder.ts";

export interface Subject {
  subject: string;
  group: string;
  /** A job's output folder, or its manifest. */
  results: string;
}

const measure = z.number().optional();
const manifestSchema = z.object({
  status: z.string(),
  options: z.record(z.string(), z.unknown()),
  atlas: z.object({
    name: z.string().optional(),
    shape: z.array(z.number()).optional(),
    voxelUm: z.array(z.number()).optional(),
    midline: z.number(),
  }),
  digests: z.record(z.string(), z.string()).optional(),
  sections: z.array(z.looseObject({
    tolerance: measure,
    threshold: measure,
    pixelUm: measure,
    smoothUm: measure,
    pixelVoxels: measure,
    bits: measure,
  })),
  files: z.array(z.string()),
});

export interface Brain extends Subject {
  manifest: Manifest;
  /** Of its manifest. */
  location: string;
  note?: string;
  file: Entry;
  columns: string[];
  rows: Map<number, Record<string, Cell>>;
}

/** A manifest of version 0.1 does not say how large the pixels are, but its table does. */
function addScale({ atlas: { voxelUm }, sections }: Manifest, rows: Record<string, Cell>[]): void {
  const row = rows.find(({ region_area_mm2 }) => region_area_mm2);
  if (!row || !voxelUm) return;
  const pixelUm = 1000 * Math.sqrt(Number(row.region_area_mm2) / Number(row.region_area));
  for (const section of sections) section.pixelVoxels = pixelUm / voxelUm[0];
}

export async function readBrain(store: Store, subject: Subject, table: string): Promise<Brain> {
  const { folder, location, note, ...found } = await findResults(
    store,
    subject.results,
    manifestSchema,
  );
  const manifest = found.manifest as unknown as Manifest;
  const path = `whole_series_report/${manifest.options.prefix ?? ""}${table}.csv`;
  if (!manifest.files.includes(path)) {
    throw new SectileError(subject.results, `its job wrote no ${path}. Choose another --table.`);
  }
  if (table === "colocalisation") {
    throw new SectileError(
      subject.results,
      "choose one combination, as in --table 'cFos+PV-_counts'.",
    );
  }
  const entry = await requireEntry(store, join(folder, path));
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
  if (!manifest.digests) addScale(manifest, rows);
  return {
    ...subject,
    manifest,
    location,
    note,
    file: entry,
    columns,
    rows: new Map(rows.map((row) => [Number(row.idx), row])),
  };
}

const PART = /^(un)?damaged_/;

/**
 * A brain on which no damage is marked has no columns for it, and is wholly undamaged. `columns`
 * are those of all the brains.
 */
export function fillDamage({ columns: own, rows }: Brain, columns: readonly string[]): void {
  const lacking = columns.filter((name) =>
    PART.test(name) && !own.includes(name) && own.includes(name.replace(PART, ""))
  );
  for (const row of rows.values()) {
    for (const name of lacking) {
      const whole = row[name.replace(PART, "")];
      const none = whole === null || /(_mean|_per_mm2)$/.test(name) ? null : 0;
      row[name] = name.startsWith("un") ? whole : none;
    }
  }
}

import { type Region, unlistedRegion } from "../atlas/atlas.ts";
import type { Cell, Sheet } from "../text/csv.ts";
import { type Column, measureColumns } from "./columns.ts";
import { Counts } from "./counts.ts";
import type { Report } from "./report.ts";

/** A row of `counts.csv`, by column name. docs/outputs.md lists the further columns. */
export interface RegionRow {
  /** The region's id. */
  idx: number;
  name: string;
  r: number;
  g: number;
  b: number;
  region_area: number;
  object_count: number;
  pixel_count: number;
  area_fraction: number;
  [column: string]: Cell;
}

/** Ids that the sections' maps hold and the labels do not. They are reported, never dropped. */
export function unlistedIds({ atlas, sections }: Report): number[] {
  const met = new Set(sections.flatMap(({ result }) => result.ids));
  return [...met.difference(new Set(atlas.regions.map(({ id }) => id)))].sort((a, b) => a - b);
}

export function allRegions(report: Report): Region[] {
  return [...report.atlas.regions, ...unlistedIds(report).map(unlistedRegion)];
}

export function regionSheet(regions: readonly Region[], counts: Counts, columns: Column[]): Sheet {
  const measures = (numbers: Float64Array): Cell[] => columns.map(({ value }) => value(numbers));
  const absent = measures(counts.over([]));
  return {
    columns: ["idx", "name", "r", "g", "b", ...columns.map(({ name }) => name)],
    rows: regions.map(({ id, name, r, g, b }) => {
      const numbers = counts.byRegion.get(id);
      return [id, name, r, g, b, ...numbers ? measures(numbers) : absent];
    }),
  };
}

export function recordsOf({ columns, rows }: Sheet): Record<string, Cell>[] {
  return rows.map((row) => Object.fromEntries(row.map((cell, i) => [columns[i], cell])));
}

export function regionRows(report: Report): RegionRow[] {
  const counts = Counts.of(report.sections, report.atlas.voxelUm);
  return recordsOf(regionSheet(allRegions(report), counts, measureColumns(report))) as RegionRow[];
}

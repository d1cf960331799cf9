import { SectileError } from "../errors.ts";
import { readTable } from "../text/table.ts";
import type { Region } from "./atlas.ts";

const COLUMNS = {
  idx: ["idx", "id", "region id", "index"],
  name: ["name", "region name"],
  r: ["r", "red"],
  g: ["g", "green"],
  b: ["b", "blue"],
} as const;

export function parseLabels(text: string, file: string): Region[] {
  const regions = readTable(text, file, COLUMNS, ["idx", "name", "r", "g", "b"])?.rows.map((
    row,
  ) => ({
    id: row.whole("idx"),
    name: row.text("name"),
    r: row.whole("r", 255),
    g: row.whole("g", 255),
    b: row.whole("b", 255),
  }));
  if (!regions?.length) {
    throw new SectileError(file, "no labels found. Give a table with columns idx, name, r, g, b.");
  }
  const names = new Map<number, string>();
  for (const { id, name } of regions) {
    if (names.has(id)) {
      throw new SectileError(file, `id ${id} is both "${names.get(id)}" and "${name}". Keep one.`);
    }
    names.set(id, name);
  }
  return regions;
}

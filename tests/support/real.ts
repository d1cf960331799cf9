import assert from "node:assert/strict";
import { join } from "node:path";
import { ALLEN, command, DATA, SHARED } from "./project.ts";

export const SERIES = {
  calbindin: { colour: "ff0000" },
  tta: { colour: "ff0000" },
  oblique: { colour: "000000" },
  damage: { colour: "000000" },
  cellpose: { instances: true },
  qupath: { colour: "fa3e3e" },
};

export function realJob(name) {
  const alignment = join(DATA, name, name === "calbindin" ? "alignment.waln" : "alignment.json");
  return { images: join(DATA, name, "images"), alignment, atlas: ALLEN, ...SERIES[name] };
}

export async function assertExpected(name, out) {
  const tables = [join(DATA, name, "expected.csv"), join(out, "whole_series_report/counts.csv")];
  const { stdout, stderr } = await command("python3", [
    join(SHARED, "reference/compare.py"),
    ...tables,
  ]);
  assert.equal(stdout + stderr, "tables agree\n");
}

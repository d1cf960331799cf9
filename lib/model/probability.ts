/** Cells from a probability for each pixel. */
import type { Cell, Patch } from "../cells/finder.ts";
import type { Rect } from "../image/image.ts";
import { addRuns, type Field, isSeen, valueAt } from "./field.ts";

const BOUNDARY_THRESHOLD = 0.5;

/** The core's pixels above the threshold and on no boundary, as one cell that is yet to be parted. */
export function pixelsAbove(
  { probability, boundary }: { probability: Field; boundary?: Field },
  threshold: number,
  patch: Patch,
  core: Rect,
): Cell[] {
  const isCell = (x: number, y: number): boolean =>
    valueAt(probability, x, y) > threshold && isSeen(patch, x, y) &&
    !(boundary && valueAt(boundary, x, y) > BOUNDARY_THRESHOLD);
  const runs: number[] = [];
  for (let y = core.y; y < core.y + core.height; y++) {
    addRuns(runs, [y, core.x, core.x + core.width], isCell);
  }
  return runs.length ? [{ score: 1, runs: Int32Array.from(runs) }] : [];
}

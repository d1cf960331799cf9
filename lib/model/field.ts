/** A network's outputs in the section's pixels. */
import type { Patch } from "../cells/finder.ts";
import type { Rect, Size } from "../image/image.ts";
import type { Pair } from "./description.ts";

/** `width × height` values, of which the first is at `origin` and the others `grid` apart. */
export interface Field extends Size {
  values: Float32Array;
  origin: Pair;
  grid: Pair;
}

/** The value that covers a pixel. */
export function valueAt(
  { values, width, height, origin, grid }: Field,
  x: number,
  y: number,
): number {
  const column = Math.min(width - 1, Math.floor((x - origin.x) / grid.x));
  return values[Math.min(height - 1, Math.floor((y - origin.y) / grid.y)) * width + column];
}

/** Whether a pixel of the patch has a value in every signal. */
export function isSeen(patch: Patch, x: number, y: number): boolean {
  const at = (y - patch.y) * patch.width + x - patch.x;
  for (const plane of patch.planes) if (!Number.isFinite(plane[at])) return false;
  return true;
}

export function anySeen(patch: Patch, { x, y, width, height }: Rect): boolean {
  for (let row = y; row < y + height; row++) {
    for (let column = x; column < x + width; column++) if (isSeen(patch, column, row)) return true;
  }
  return false;
}

/** Adds to `runs` the stretches of a row, from `start` up to `end`, where `holds` does. */
export function addRuns(
  runs: number[],
  [y, start, end]: [y: number, start: number, end: number],
  holds: (x: number, y: number) => boolean,
): void {
  for (let x = start; x < end; x++) {
    const from = x;
    while (x < end && holds(x, y)) x++;
    if (x > from) runs.push(y, from, x);
  }
}

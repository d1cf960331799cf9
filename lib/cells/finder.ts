/** What finds cells in one tile. The rest of this folder cuts a section up and puts it together again. */
import type { Rect, Size } from "../image/image.ts";

/** A tile with its margin, as far as that lies in the section. */
export interface Patch extends Rect {
  /** For each signal, `width × height` values in rows. NaN is outside a mask or the scan. */
  planes: Float32Array[];
}

export interface Cell {
  /** Of two that claim a pixel, the higher has it. */
  score: number;
  /** Its row, start and end for each run, in the section's pixels and in reading order. */
  runs: Int32Array;
}

/**
 * What the cells of neighbouring tiles are to each other:
 *
 * - `apart`: each is whole, and comes from one tile alone.
 * - `rivals`: each is whole, and one near a seam may come from both sides of it.
 * - `pieces`: each ends at its tile's edge, and those that touch are one cell.
 */
export type Seaming = "apart" | "rivals" | "pieces";

export interface Tiling {
  /** Tiles are of this size, on a grid from the section's corner. */
  tile: Size;
  /** How far around a tile it must see. No cell reaches further out than that. */
  margin: number;
}

export interface Finder extends Tiling {
  seaming: Seaming;
  /** The cells of the tile `core`, which lies in `patch`. It may change the patch's values. */
  find(patch: Patch, core: Rect): Cell[] | Promise<Cell[]>;
}

/** A signal's values over a whole section's tissue. */
export interface Spread {
  mean: number;
  /** With n, as NumPy's `std`. */
  deviation: number;
  /** From 0 to 100, interpolated as NumPy does. */
  percentile(percent: number): number;
}

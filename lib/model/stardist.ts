/** Cells from StarDist's outputs: at each point a probability, and the lengths of rays to the edge. */
import type { Cell, Patch } from "../cells/finder.ts";
import type { Rect } from "../image/image.ts";
import { addRuns, type Field, isSeen } from "./field.ts";
import { drawerOf, type Shape, sharedArea } from "./polygon.ts";

export interface Stars {
  probability: Field;
  /** Ray k of n points along (cos, sin)(2πk / n). Each lies as the probability does. */
  rays: Float32Array[];
}

export interface Limits {
  threshold: number;
  /** Of two polygons that share more than this of the smaller, the less probable goes. */
  overlap: number;
}

interface Point {
  at: number;
  x: number;
  y: number;
  score: number;
}

const [SHORTEST_RAY_PX, LONGEST_RAY_PX] = [1e-3, 1e6];
const LEAST_SLACK_PX = 4;
const BIN_PX = 32;

/** The points above the threshold, the most probable first. */
function candidatesOf(field: Field, threshold: number, patch: Patch): Point[] {
  const { values, width, origin, grid } = field;
  const points: Point[] = [];
  for (let at = 0; at < values.length; at++) {
    if (!(values[at] > threshold)) continue;
    const [x, y] = [origin.x + at % width * grid.x, origin.y + Math.floor(at / width) * grid.y];
    if (isNear(patch, x, y, 0) && isSeen(patch, x, y)) points.push({ at, x, y, score: values[at] });
  }
  return points.sort((a, b) => b.score - a.score);
}

function isNear({ x, y, width, height }: Rect, px: number, py: number, slack: number): boolean {
  return px >= x - slack && px < x + width + slack && py >= y - slack && py < y + height + slack;
}

/** The shapes that are kept, in each square of the patch that their bounds touch. */
class Kept {
  readonly #bins: Shape[][];
  readonly #across: number;

  constructor(private readonly patch: Rect, private readonly overlap: number) {
    this.#across = Math.ceil(patch.width / BIN_PX);
    this.#bins = Array.from({ length: this.#across * Math.ceil(patch.height / BIN_PX) }, () => []);
  }

  /** Keeps the shape unless it overlaps a kept one too much, and tells whether it did. */
  admit(shape: Shape): boolean {
    const { x, y } = this.patch;
    const [left, right, top, bottom] = [
      shape.left - x,
      shape.right - 1 - x,
      shape.runs[0] - y,
      shape.runs.at(-3)! - y,
    ].map((px) => Math.floor(px / BIN_PX));
    const bins: Shape[][] = [];
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) {
        const bin = this.#bins[row * this.#across + column];
        for (const other of bin) {
          const most = this.overlap * Math.min(shape.area, other.area);
          if (sharedArea(shape, other) > most) return false;
        }
        bins.push(bin);
      }
    }
    for (const bin of bins) bin.push(shape);
    return true;
  }
}

/** The cells that are centred in the core or just outside it, clipped to the patch. */
export function starCells(
  { probability, rays }: Stars,
  { threshold, overlap }: Limits,
  patch: Patch,
  core: Rect,
): Cell[] {
  const [cos, sin] = [Math.cos, Math.sin]
    .map((of) => rays.map((_, k) => of(2 * Math.PI * k / rays.length)));
  const [xs, ys] = [new Float64Array(rays.length), new Float64Array(rays.length)];
  const [draw, kept] = [drawerOf(rays.length, patch), new Kept(patch, overlap)];
  const cells: Cell[] = [];
  for (const { at, x, y, score } of candidatesOf(probability, threshold, patch)) {
    for (let k = 0; k < rays.length; k++) {
      const length = Math.min(LONGEST_RAY_PX, Math.max(SHORTEST_RAY_PX, rays[k][at] || 0));
      xs[k] = x + length * cos[k];
      ys[k] = y + length * sin[k];
    }
    const shape = draw(xs, ys);
    if (!shape.area || !kept.admit(shape)) continue;
    // Two tiles may each put a cell's centre on the other's side, by more the larger it is.
    const slack = Math.max(LEAST_SLACK_PX, Math.sqrt(shape.area / Math.PI) / 2);
    if (!isNear(core, x, y, slack)) continue;
    const runs: number[] = [];
    for (let i = 0; i < shape.runs.length; i += 3) {
      const [row, start, end] = shape.runs.slice(i, i + 3);
      addRuns(runs, [row, start, end], (x, y) => isSeen(patch, x, y));
    }
    if (runs.length) cells.push({ score, runs: Int32Array.from(runs) });
  }
  return cells;
}

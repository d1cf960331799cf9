/**
 * Splits shapes at their necks. Each pixel climbs to a summit of the distance from the outline, and
 * a summit that is barely parted from a higher one leads on to that. Every step looks only so far,
 * so a cell comes out the same in any tile that has its margin.
 */
import type { Rect } from "../image/image.ts";

/** A neck parts two cells if it is narrower than this share of the thinner one. */
const NECK = 0.93;
const NOWHERE = -1;
const DIAGONAL = Math.SQRT1_2;

export interface Landscape {
  width: number;
  /** Above 0 inside the shapes. */
  inside: Float32Array;
  heights: Float32Array;
  /** How far a summit looks for a higher one, and how far from its summit a pixel can be. */
  sight: number;
  reach: number;
}

/** The pixels that climb to one summit. */
export interface Basin {
  summit: number;
  area: number;
  /** Its first and last pixels in reading order, and its first and last columns. */
  first: number;
  last: number;
  left: number;
  right: number;
}

function nextInside(inside: Float32Array, at: number, end: number): number {
  while (at + 4 < end && inside[at] + inside[at + 1] + (inside[at + 2] + inside[at + 3]) === 0) {
    at += 4;
  }
  while (at < end && inside[at] === 0) at++;
  return at;
}

export class Basins {
  readonly found: Basin[] = [];
  readonly #steps: Int32Array;
  readonly #path: number[] = [];
  /** For each place in a summit's sight, the last summit that has been there. */
  readonly #seen: Int32Array;
  readonly #queue: Int32Array;

  /** `owners` gets each pixel's place in `found` plus 1, or else `NOWHERE` or 0. */
  constructor(private readonly land: Landscape, readonly owners: Int32Array) {
    const { width, sight } = land;
    this.#steps = Int32Array.of(-width, -1, 1, width, -width - 1, -width + 1, width - 1, width + 1);
    this.#seen = new Int32Array((2 * sight + 1) ** 2).fill(-1);
    this.#queue = new Int32Array(2 * this.#seen.length);
    owners.fill(0);
  }

  /** Follows the pixels of `area`. The plane must go on for more than `sight` around it. */
  fill(area: Rect): void {
    const { owners, found, land: { width, inside } } = this;
    for (let y = area.y; y < area.y + area.height; y++) {
      const row = y * width, end = row + area.x + area.width;
      for (
        let at = nextInside(inside, row + area.x, end);
        at < end;
        at = nextInside(inside, at + 1, end)
      ) {
        if (!owners[at]) this.#climb(at, area);
        if (owners[at] === NOWHERE) continue;
        const basin = found[owners[at] - 1];
        if (!basin.area++) basin.first = at;
        basin.last = at;
        if (at - row < basin.left) basin.left = at - row;
        if (at - row > basin.right) basin.right = at - row;
      }
    }
  }

  #climb(start: number, area: Rect): void {
    const { owners, found, land: { width, reach } } = this;
    const path = this.#path;
    let [at, length] = [start, 0];
    while (!owners[at]) {
      const y = at / width | 0, x = at - y * width;
      if (x < area.x || x >= area.x + area.width || y < area.y || y >= area.y + area.height) {
        owners[at] = NOWHERE;
        break;
      }
      const next = this.#uphill(at);
      if (next !== at) path[length++] = at;
      else owners[at] = found.push({ summit: at, area: 0, first: 0, last: 0, left: x, right: x });
      at = next;
    }
    let owner = owners[at];
    const summit = owner === NOWHERE ? 0 : found[owner - 1].summit;
    const top = summit / width | 0, left = summit - top * width;
    while (length--) {
      const y = path[length] / width | 0, x = path[length] - y * width;
      if (Math.abs(x - left) > reach || Math.abs(y - top) > reach) owner = NOWHERE;
      owners[path[length]] = owner;
    }
  }

  /** Of two pixels of one height, the earlier is the higher. */
  #uphill(at: number): number {
    const { inside, heights } = this.land;
    const steps = this.#steps, own = heights[at];
    let best = at, steepest = -1;
    for (let k = 0; k < 8; k++) {
      const next = at + steps[k], rise = heights[next] - own;
      if (rise < 0 || (rise === 0 && next > at) || !(inside[next] > 0)) continue;
      const slope = k < 4 ? rise : DIAGONAL * rise;
      if (slope > steepest) {
        steepest = slope;
        best = next;
      }
    }
    return best === at ? this.#higher(at) : best;
  }

  /** The nearest higher pixel that no neck parts from a summit, or else the summit. */
  #higher(summit: number): number {
    const { width, inside, heights, sight } = this.land;
    const [seen, queue, side] = [this.#seen, this.#queue, 2 * sight + 1];
    const [own, level] = [heights[summit], NECK * heights[summit]];
    queue[0] = queue[1] = 0;
    seen[sight * side + sight] = summit;
    for (let next = 0, end = 2; next < end; next += 2) {
      for (let k = 0; k < 9; k++) {
        const x = queue[next] + k % 3 - 1, y = queue[next + 1] + (k / 3 | 0) - 1;
        if (Math.abs(x) > sight || Math.abs(y) > sight) continue;
        const place = (y + sight) * side + x + sight, at = summit + y * width + x;
        if (seen[place] === summit || heights[at] < level || !(inside[at] > 0)) continue;
        if (heights[at] > own || (heights[at] === own && at < summit)) return at;
        seen[place] = summit;
        queue[end++] = x;
        queue[end++] = y;
      }
    }
    return summit;
  }
}

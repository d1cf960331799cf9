/** Polygons as the pixels whose centres they hold. A pixel's centre is at its whole coordinates. */
import type { Rect } from "../image/image.ts";

export interface Shape {
  /** Row, start and end for each run, in reading order. */
  runs: number[];
  area: number;
  left: number;
  right: number;
}

/** Draws polygons of `corners` corners as far as they lie `within`, and reuses its memory. */
export function drawerOf(
  corners: number,
  within: Rect,
): (xs: Float64Array, ys: Float64Array) => Shape {
  const crossings = new Int32Array(within.height * corners);
  const counts = new Int32Array(within.height);
  const column = (x: number): number =>
    Math.min(within.x + within.width, Math.max(within.x, Math.ceil(x)));
  return (xs, ys) => {
    let [top, bottom] = [within.height, 0];
    for (let a = corners - 1, b = 0; b < corners; a = b++) {
      const from = Math.max(0, Math.ceil(Math.min(ys[a], ys[b])) - within.y);
      const to = Math.min(within.height, Math.ceil(Math.max(ys[a], ys[b])) - within.y);
      const slope = (xs[b] - xs[a]) / (ys[b] - ys[a]);
      for (let row = from; row < to; row++) {
        const x = column(xs[a] + (row + within.y - ys[a]) * slope);
        let at = row * corners + counts[row]++;
        for (; at > row * corners && crossings[at - 1] > x; at--) crossings[at] = crossings[at - 1];
        crossings[at] = x;
      }
      top = Math.min(top, from);
      bottom = Math.max(bottom, to);
    }
    const shape: Shape = { runs: [], area: 0, left: Infinity, right: -Infinity };
    for (let row = top; row < bottom; counts[row++] = 0) {
      for (let at = row * corners, last = at + counts[row]; at < last; at += 2) {
        const start = crossings[at];
        while (at + 2 < last && crossings[at + 2] === crossings[at + 1]) at += 2;
        const end = crossings[at + 1];
        if (end === start) continue;
        shape.runs.push(row + within.y, start, end);
        shape.area += end - start;
        shape.left = Math.min(shape.left, start);
        shape.right = Math.max(shape.right, end);
      }
    }
    return shape;
  };
}

export function sharedArea({ runs: a, left, right }: Shape, other: Shape): number {
  if (right <= other.left || other.right <= left) return 0;
  const b = other.runs;
  let area = 0;
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    if (a[i] === b[j]) {
      area += Math.max(0, Math.min(a[i + 2], b[j + 2]) - Math.max(a[i + 1], b[j + 1]));
    }
    if (a[i] < b[j] || (a[i] === b[j] && a[i + 2] < b[j + 2])) i += 3;
    else j += 3;
  }
  return area;
}

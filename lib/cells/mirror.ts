/** Fills what is unknown of a plane, so that a blur finds no edge there. Nothing unknown has a part in it. */

/** The stretches of NaN, each within a row. Those outside `columns` are known to be so. */
export function unknownSpans(
  plane: Float32Array,
  width: number,
  [left, right]: [number, number],
  hasNaN: (start: number, count: number) => unknown,
): number[] {
  const spans: number[] = [];
  for (let row = 0; row < plane.length; row += width) {
    if (!hasNaN(row + left, right - left)) {
      if (left) spans.push(row, row + left);
      if (right < width) spans.push(row + right, row + width);
      continue;
    }
    for (let at = row; at < row + width; at++) {
      if (plane[at] === plane[at]) continue;
      const start = at;
      while (at < row + width && plane[at] !== plane[at]) at++;
      spans.push(start, at);
    }
  }
  return spans;
}

interface Gaps {
  width: number;
  unknown: readonly number[];
  depth: number;
}

/** Mirrors `count` values from before `edge` to it and beyond. A stretch that ends first lends its last. */
function reflect(
  from: Float32Array,
  to: Float32Array,
  [edge, step]: [number, number],
  [count, room]: [number, number],
): void {
  for (let k = 0, source = edge - step; k < count; k++) {
    to[edge + k * step] = from[source];
    const next = source - step;
    if (k + 1 < room && from[next] === from[next]) source = next;
  }
}

/** One direction. A gap that is narrower than two depths is shared by its sides. */
function fillGap(
  [from, to]: Float32Array[],
  { start, step, length, before, after }: Record<
    "start" | "step" | "length" | "before" | "after",
    number
  >,
  depth: number,
): void {
  const first = before && Math.min(depth, after ? length + 1 >> 1 : length);
  reflect(from, to, [start, step], [first, before]);
  const second = after && Math.min(depth, length - first);
  reflect(from, to, [start + (length - 1) * step, -step], [second, after]);
}

/**
 * Along the rows, and then along the columns, to `depth` pixels; the rest becomes 0. `spare` is a
 * plane of the same size, which takes each pass's values until the pass is over.
 */
export function mirror(
  plane: Float32Array,
  spare: Float32Array,
  { width, unknown, depth }: Gaps,
): void {
  const [planes, height] = [[plane, spare], plane.length / width];
  const eachSpan = (visit: (start: number, end: number) => void): void => {
    for (let k = 0; k < unknown.length; k += 2) visit(unknown[k], unknown[k + 1]);
  };
  const take = (start: number, end: number): void => plane.set(spare.subarray(start, end), start);
  eachSpan((start, end) => {
    spare.fill(NaN, start, end);
    const [length, before] = [end - start, start % width];
    fillGap(planes, { start, step: 1, length, before, after: width - before - length }, depth);
  });
  eachSpan(take);
  eachSpan((start, end) => {
    for (let at = start; at < end; at++) {
      if (plane[at] === plane[at]) continue;
      if (at >= width && plane[at - width] !== plane[at - width]) continue;
      const before = Math.floor(at / width);
      let length = 0;
      for (let own = at; own < plane.length && plane[own] !== plane[own]; own += width) {
        spare[own] = 0;
        length++;
      }
      const after = height - before - length;
      fillGap(planes, { start: at, step: width, length, before, after }, depth);
    }
  });
  eachSpan(take);
}

/** Numbers the connected parts of a mask, in two passes over it. */
import type { RowSink } from "../count/scan.ts";
import type { Label } from "./label.ts";

/**
 * Gives each run the tag of the first run that it touches above, or else a new one, and tells
 * `meet` of the others. The tags are the same in every pass.
 */
function tagging(
  width: number,
  reach: number,
  meet: (tag: number, other: number) => void,
  sink: RowSink,
): RowSink {
  let [above, below] = [new Uint32Array(3 * width), new Uint32Array(3 * width)];
  let [length, tags] = [0, 0];
  return (y, runs, from, to) => {
    below.set(runs.subarray(from, to));
    for (let at = 0, first = 0; at < to - from; at += 3) {
      while (first < length && above[first + 1] + reach <= below[at]) first += 3;
      let tag = 0;
      for (let k = first; k < length && above[k] < below[at + 1] + reach; k += 3) {
        if (tag) meet(tag, above[k + 2]);
        else tag = above[k + 2];
      }
      below[at + 2] = tag || ++tags;
    }
    [above, below, length] = [below, above, to - from];
    sink(y, above, 0, length);
  };
}

export async function numbered(mask: Label, connectivity: 4 | 8): Promise<Label> {
  const [{ width, height }, reach, parents] = [mask, connectivity === 8 ? 1 : 0, [0]];
  const rootOf = (tag: number): number => {
    while (parents[tag] !== tag) tag = parents[tag] = parents[parents[tag]];
    return tag;
  };
  const unite = (a: number, b: number): void => {
    const [one, two] = [rootOf(a), rootOf(b)];
    parents[Math.max(one, two)] = Math.min(one, two);
  };
  const first = tagging(width, reach, unite, (_y, runs, from, to) => {
    for (let at = from + 2; at < to; at += 3) {
      if (runs[at] === parents.length) parents.push(runs[at]);
    }
  });
  for await (const scan of mask.rows()) await scan(first);
  // A part's root is its earliest tag, so it is numbered before the rest of them.
  const numbers = new Uint32Array(parents.length);
  for (let tag = 1, count = 0; tag < numbers.length; tag++) {
    numbers[tag] = parents[tag] === tag ? ++count : numbers[parents[tag]];
  }
  return {
    width,
    height,
    async *rows() {
      const row = new Uint32Array(3 * width);
      let sink: RowSink;
      const second = tagging(width, reach, () => {}, (y, runs, _from, to) => {
        row.set(runs.subarray(0, to));
        for (let at = 2; at < to; at += 3) row[at] = numbers[row[at]];
        sink(y, row, 0, to);
      });
      for await (const scan of mask.rows()) {
        yield (own) => {
          sink = own;
          return scan(second);
        };
      }
    },
  };
}

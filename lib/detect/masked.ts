/**
 * Shrinking and smoothing that take in nothing from outside a mask. Both are means, so each is done
 * on the signal with 0 outside, and divided by the same done on the mask itself.
 */
import type { Band } from "../image/image.ts";
import type { Rows } from "./rows.ts";

/** The starts and ends of the included stretches of a row. */
export type Spans = (y: number) => ArrayLike<number>;

function clearOutside(row: Float32Array, spans: ArrayLike<number>, value: number): Float32Array {
  for (let k = 0; k <= spans.length; k += 2) {
    row.fill(value, k && spans[k - 1], spans[k] ?? row.length);
  }
  return row;
}

export async function* zeroOutside(rows: Rows, spans: Spans, top: number): Rows {
  for await (const row of rows) yield clearOutside(row, spans(top++), 0);
}

/** 1 inside and 0 outside. */
export async function* weightRows(width: number, spans: Spans, [top, bottom]: Band): Rows {
  const row = new Float32Array(width);
  for (let y = top; y < bottom; y++) yield clearOutside(row.fill(1), spans(y), 0);
}

/** The signal where `spans` include it and some of it is known, and NaN elsewhere. */
export async function* divided(sums: Rows, weights: Rows, spans: Spans, top: number): Rows {
  const weighing = weights[Symbol.asyncIterator]();
  for await (const row of sums) {
    const weight: Float32Array = (await weighing.next()).value;
    for (let x = 0; x < row.length; x++) row[x] /= weight[x];
    yield clearOutside(row, spans(top++), NaN);
  }
}

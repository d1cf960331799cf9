/** The little linear algebra that three colour channels need. A matrix is a list of rows. */
export type Matrix = number[][];

export const IDENTITY: Matrix = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function unit(vector: number[]): number[] {
  return vector.map((n) => n / Math.hypot(...vector));
}

export function crossOf([a, b, c]: number[], [d, e, f]: number[]): number[] {
  return [b * f - c * e, c * d - a * f, a * e - b * d];
}

export function degreesBetween(a: number[], b: number[]): number {
  return Math.acos(Math.min(1, dot(unit(a), unit(b)))) * 180 / Math.PI;
}

export function transposed(matrix: Matrix): Matrix {
  return matrix[0].map((_, column) => matrix.map((row) => row[column]));
}

export function product(a: Matrix, b: Matrix): Matrix {
  return a.map((row) => transposed(b).map((column) => dot(row, column)));
}

export function inverse([a, b, c]: Matrix): Matrix {
  const determinant = dot(a, crossOf(b, c));
  return transposed([crossOf(b, c), crossOf(c, a), crossOf(a, b)]).map((row) =>
    row.map((n) => n / determinant)
  );
}

/** The eigenvector of a symmetric matrix with the largest eigenvalue, by repeated squaring. */
export function dominantVector(symmetric: Matrix): number[] {
  let power = symmetric;
  for (let i = 0; i < 30; i++) {
    const size = Math.hypot(...power.flat()) || 1;
    const scaled = power.map((row) => row.map((n) => n / size));
    power = product(scaled, scaled);
  }
  return unit(power.reduce((best, row) => Math.hypot(...row) > Math.hypot(...best) ? row : best));
}

/** Interpolates between ranks. Only the tail beyond a rough cut is sorted, where that holds the rank. */
export function percentile(values: Float32Array, percent: number): number {
  const rank = (values.length - 1) * percent / 100;
  const rough = Float32Array.from(
    { length: 256 },
    (_, i) => values[Math.floor(i * values.length / 256)],
  ).sort();
  const [least, most] = percent < 50 ? [-Infinity, rough[16]] : [rough[240], Infinity];
  const tail: number[] = [];
  for (let i = 0; i < values.length; i++) {
    if (values[i] >= least && values[i] <= most) tail.push(values[i]);
  }
  const before = percent < 50 ? 0 : values.length - tail.length;
  const within = rank >= before && rank <= before + tail.length - 1;
  const [sorted, at] = within
    ? [Float32Array.from(tail).sort(), rank - before]
    : [values.toSorted(), rank];
  const [low, high] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return low + (high - low) * (at % 1);
}

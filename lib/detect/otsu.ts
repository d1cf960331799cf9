/** Pixels in each bin that has any, by bin. */
export type Histogram = [bin: number, pixels: number][];

export function mergedHistograms(histograms: readonly Histogram[]): Histogram {
  const totals = new Map<number, number>();
  for (const histogram of histograms) {
    for (const [bin, pixels] of histogram) totals.set(bin, (totals.get(bin) ?? 0) + pixels);
  }
  return [...totals].sort(([a], [b]) => a - b);
}

/**
 * Otsu (1979): the last bin of the lower class, in the split with the most variance between the two.
 * A histogram of one value has no upper class.
 */
export function otsu(histogram: Histogram): number {
  const [count, total] = histogram.reduce(
    ([n, sum], [bin, pixels]) => [n + pixels, sum + bin * pixels],
    [0, 0],
  );
  let [best, most, below, belowTotal] = [histogram[0]?.[0] ?? 0, 0, 0, 0];
  for (const [bin, pixels] of histogram.slice(0, -1)) {
    below += pixels;
    belowTotal += bin * pixels;
    const variance = below * (count - below) *
      (belowTotal / below - (total - belowTotal) / (count - below)) ** 2;
    if (variance > most) [best, most] = [bin, variance];
  }
  return best;
}

/** The threshold that parts a histogram's bins after `bin`. */
export function thresholdAfter(bin: number, binsPerUnit: number): number {
  return (bin + 0.5) / binsPerUnit;
}

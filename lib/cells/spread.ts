import type { Detector } from "../detect/detector.ts";
import { type Histogram, mergedHistograms } from "../detect/otsu.ts";
import type { Band } from "../image/image.ts";
import type { Spread } from "./finder.ts";

/** A float keeps this many of its 23 bits after the point. */
const KEPT_BITS = 11;

/** Bins that widen with their values, so that one outlier does not crowd all others into a few. */
async function relativeHistogram(detector: Detector, band: Band): Promise<Histogram> {
  const [counts, dropped] = [new Map<number, number>(), 23 - KEPT_BITS];
  for await (const row of detector.values(band, [0, detector.width])) {
    const bits = new Int32Array(row.buffer, row.byteOffset, row.length);
    for (let x = 0; x < row.length; x++) {
      if (row[x] !== row[x]) continue;
      const bin = bits[x] + (1 << dropped - 1) >> dropped;
      counts.set(bin, (counts.get(bin) ?? 0) + 1);
    }
  }
  const valueOf = (bin: number): number =>
    new Float32Array(Int32Array.of(bin << dropped).buffer)[0];
  return [...counts].map(([bin, pixels]): Histogram[number] => [valueOf(bin), pixels])
    .filter(([value]) => Number.isFinite(value));
}

/** Where a signal has no fixed bins, even ones and relative ones. */
export async function histogramsOf(detector: Detector, band: Band): Promise<Histogram[]> {
  const even = await detector.histogram(band);
  return detector.setup.signal.binsPerUnit
    ? [even]
    : [even, await relativeHistogram(detector, band)];
}

/** Of the bands' histograms together, the kind that tells the most values apart. */
export function finest(bands: readonly Histogram[][]): Histogram {
  return bands[0].map((_, kind) => mergedHistograms(bands.map((own) => own[kind])))
    .reduce((best, other) => other.length > best.length ? other : best);
}

/** Exact for whole numbers. Other values are known only to their bins. */
export function spreadOf(histogram: Histogram, binsPerUnit = 1): Spread {
  const bins = histogram.map(([bin, pixels, lowest]) => (
    { value: lowest === undefined ? bin / binsPerUnit : (bin + lowest) / 2, pixels }
  ));
  const total = (of: (value: number) => number): number =>
    bins.reduce((sum, { value, pixels }) => sum + of(value) * pixels, 0);
  const count = total(() => 1) || 1;
  const mean = total((value) => value) / count;
  let passed = 0;
  const ends = bins.map(({ pixels }) => passed += pixels);
  const ranked = (rank: number): number => {
    let [low, high] = [0, bins.length - 1];
    while (low < high) {
      const middle = low + high >> 1;
      if (ends[middle] <= rank) low = middle + 1;
      else high = middle;
    }
    return bins[low]?.value ?? 0;
  };
  return {
    mean,
    deviation: Math.sqrt(total((value) => (value - mean) ** 2) / count),
    percentile(percent) {
      const rank = percent / 100 * (count - 1);
      const [low, high] = [ranked(Math.floor(rank)), ranked(Math.ceil(rank))];
      return low + rank % 1 * (high - low);
    },
  };
}

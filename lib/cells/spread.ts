import type { Histogram } from "../detect/otsu.ts";
import type { Spread } from "./finder.ts";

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

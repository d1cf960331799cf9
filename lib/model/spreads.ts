/** Spreads of values: measured, put through a step, and taken together. */
import type { Spread } from "../cells/finder.ts";
import type { Mapping } from "./steps.ts";

const QUANTILES = 2000;
const HALVINGS = 32;

function momentsOf(values: Float32Array | number[]): Omit<Spread, "percentile"> {
  let [sum, squares] = [0, 0];
  for (const value of values) sum += value;
  const mean = sum / values.length;
  for (const value of values) squares += (value - mean) ** 2;
  return { mean, deviation: Math.sqrt(squares / values.length) };
}

export function measure(planes: Float32Array[]): Spread {
  const sorted = new Float32Array(planes.length * planes[0].length);
  planes.forEach((plane, i) => sorted.set(plane, i * plane.length));
  sorted.sort();
  return {
    ...momentsOf(sorted),
    percentile(percent): number {
      const rank = percent / 100 * (sorted.length - 1);
      const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
      return below + (above - below) * (rank % 1);
    },
  };
}

/** Exact for a linear step. After another, the mean and deviation come from evenly spaced quantiles. */
export function mapped(spread: Spread, { apply, gain }: Mapping): Spread {
  const percentile = (percent: number): number =>
    apply(spread.percentile(gain !== undefined && gain < 0 ? 100 - percent : percent));
  if (gain !== undefined) {
    return { mean: apply(spread.mean), deviation: Math.abs(gain) * spread.deviation, percentile };
  }
  const quantiles = Array.from({ length: QUANTILES }, (_, i) => 100 * (i + 0.5) / QUANTILES);
  return { ...momentsOf(quantiles.map(percentile)), percentile };
}

/** The first place from `low` to `high` where `holds` does, which it then does from there on. */
function firstWhere(low: number, high: number, holds: (at: number) => boolean): number {
  if (holds(low)) return low;
  for (let i = 0; i < HALVINGS; i++) {
    const middle = (low + high) / 2;
    if (holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** Of channels that have the same number of pixels. */
export function pooled(spreads: Spread[]): Spread {
  if (spreads.length === 1) return spreads[0];
  const average = (of: (spread: Spread) => number): number =>
    spreads.reduce((sum, spread) => sum + of(spread), 0) / spreads.length;
  const mean = average((spread) => spread.mean);
  const percentUpTo = (value: number): number =>
    average((spread) => firstWhere(0, 100, (percent) => spread.percentile(percent) > value));
  return {
    mean,
    deviation: Math.sqrt(average((spread) => spread.deviation ** 2 + (spread.mean - mean) ** 2)),
    percentile(percent): number {
      const own = spreads.map((spread) => spread.percentile(percent));
      const [low, high] = [Math.min(...own), Math.max(...own)];
      return firstWhere(low, high, (value) => percentUpTo(value) >= percent);
    },
  };
}

import type { Extent, Range } from "./stage.ts";

/** Taken to be there, where a queue does not tell. */
const ASSUMED_WORKERS = 16;

/** How many workers each of a stage's open tasks can have. */
export function shareOf(tasks: number, workers = ASSUMED_WORKERS): number {
  return Math.ceil(workers / Math.max(1, tasks));
}

/** As many parts as keep each within a function's time, or as use a share of the workers. */
export function cut({ length, step, shortest, longest }: Extent, share: number): Range[] {
  const parts = Math.max(
    Math.ceil(length / longest),
    Math.min(share, Math.floor(length / shortest)),
  );
  const edges = Array.from(
    { length: parts },
    (_, i) => step * Math.floor(i * length / parts / step),
  );
  return [...new Set(edges)].map((from, i, all) => [from, all[i + 1] ?? length]);
}

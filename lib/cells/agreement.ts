/** How far found cells agree with the cells that a person has marked in a window. */
import type { Rect } from "../image/image.ts";
import type { Cell } from "./finder.ts";
import type { Point } from "./outline.ts";

/** A click can miss a cell's outline by this share of its radius. */
const LEEWAY = 0.5;

export interface Verdict {
  score: number;
  /** Whether it has a mark of its own. */
  isTrue: boolean;
}

export interface Agreement {
  marked: number;
  found: number;
  both: number;
}

export function shapeOf({ runs }: Cell): { area: number; centre: Point } {
  let [area, x, y] = [0, 0, 0];
  for (let at = 0; at < runs.length; at += 3) {
    const length = runs[at + 2] - runs[at + 1];
    area += length;
    x += length * (runs[at + 1] + runs[at + 2]) / 2;
    y += length * (runs[at] + 0.5);
  }
  return { area, centre: [x / area, y / area] };
}

export function isWithin([x, y]: Point, window: Rect): boolean {
  return x >= window.x && x < window.x + window.width && y >= window.y &&
    y < window.y + window.height;
}

function distance({ runs }: Cell, [x, y]: Point): number {
  let least = Infinity;
  for (let at = 0; at < runs.length; at += 3) {
    const across = Math.max(0, runs[at + 1] - x, x - runs[at + 2]);
    least = Math.min(least, Math.hypot(across, Math.max(0, runs[at] - y, y - runs[at] - 1)));
  }
  return least;
}

/**
 * Marks and cells pair one to one, the nearest first. A cell with no mark is held against the result
 * only if its centre is in the window.
 */
export function verdictsOn(
  cells: readonly Cell[],
  marks: readonly Point[],
  window: Rect,
): Verdict[] {
  const shapes = cells.map(shapeOf);
  const pairs = shapes.flatMap(({ area, centre }, cell) =>
    marks.flatMap((point, mark) => {
      if (Math.hypot(point[0] - centre[0], point[1] - centre[1]) > area) return [];
      const away = distance(cells[cell], point);
      return away <= LEEWAY * Math.sqrt(area / Math.PI) ? [{ cell, mark, away }] : [];
    })
  );
  const [paired, used] = [new Set<number>(), new Set<number>()];
  for (const { cell, mark } of pairs.sort((a, b) => a.away - b.away)) {
    if (paired.has(cell) || used.has(mark)) continue;
    paired.add(cell);
    used.add(mark);
  }
  return cells.flatMap(({ score }, i) =>
    paired.has(i) || isWithin(shapes[i].centre, window) ? { score, isTrue: paired.has(i) } : []
  );
}

export function agreementOf(verdicts: readonly Verdict[], marked: number): Agreement {
  return { marked, found: verdicts.length, both: verdicts.filter(({ isTrue }) => isTrue).length };
}

/**
 * The sensitivity with the best F1, in steps of about 5 % within a range. Of those that are as good it
 * takes the middle one, which leaves the most room on both sides.
 */
export function bestSensitivity(
  verdicts: readonly Verdict[],
  marked: number,
  [least, most]: readonly [number, number],
): number {
  const steps = Math.round(Math.log(most / least) / Math.log(1.05));
  const tried = Array.from({ length: steps + 1 }, (_, i) => {
    const sensitivity = Number((least * (most / least) ** (i / steps)).toPrecision(2));
    const kept = verdicts.filter(({ score }) => score * sensitivity > 1);
    const { found, both } = agreementOf(kept, marked);
    return { sensitivity, f1: 2 * both / (found + marked) || 0 };
  });
  const best = tried.filter(({ f1 }) => tried.every((other) => other.f1 <= f1));
  return best[best.length >> 1].sensitivity;
}

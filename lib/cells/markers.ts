/** Calls each cell positive or negative for named markers. */
import type { Measures } from "./measures.ts";

export type Marker =
  /** Positive if its mean in a channel or stain is above a value. */
  | { name: string; signal: string; above: number }
  /** Positive if enough of it lies in the second segmentation's label: a colour, a value, or any but 0. */
  | { name: string; signal?: undefined; colour?: string; value?: number };

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** "CHANNEL:N", "overlap", "overlap:rrggbb" or "overlap:N". Undefined if it is none of those. */
export function parseMarker(name: string, rule: string): Marker | undefined {
  const [, signal = rule.trim(), detail] = /^\s*(.+?)\s*:\s*([^:]*?)\s*$/.exec(rule) ?? [];
  if (signal.toLowerCase() !== "overlap") {
    return NUMBER.test(detail) ? { name, signal, above: Number(detail) } : undefined;
  }
  if (detail === undefined) return { name };
  if (/^\d{1,5}$/.test(detail)) return { name, value: Number(detail) };
  return /^#?[\da-f]{6}$/i.test(detail)
    ? { name, colour: detail.slice(-6).toLowerCase() }
    : undefined;
}

export function markersOf(rules: Record<string, string> = {}): Marker[] {
  return Object.entries(rules).map(([name, rule]) => parseMarker(name, rule)!);
}

/** Whether a combination, by its place among them, is positive for a marker. The first is for all. */
export function isPositive(combination: number, marker: number, markers: number): boolean {
  return !(combination >> markers - 1 - marker & 1);
}

/** Such as "cFos+PV-". */
export function combinationsOf(markers: readonly Marker[]): string[] {
  return Array.from(
    { length: 2 ** markers.length },
    (_, combination) =>
      markers.map(({ name }, i) => name + (isPositive(combination, i, markers.length) ? "+" : "-"))
        .join(""),
  );
}

/** Each cell's combination. `sources` has each marker's place among the channels or the overlaps. */
export function classify(
  measures: Measures,
  markers: readonly Marker[],
  { sources, leastOverlap }: { sources: readonly number[]; leastOverlap: number },
): Uint8Array {
  return new Uint8Array(measures.count).map((_, row) =>
    markers.reduce((combination, marker, i) => {
      const positive = marker.signal === undefined
        ? measures.overlap(row, sources[i]) >= leastOverlap
        : measures.mean(row, sources[i]) > marker.above;
      return 2 * combination + Number(!positive);
    }, 0)
  );
}

/** A cell's measures as the columns of a table. All sections of a series have the same. */
import { FIELD, type Measures } from "./measures.ts";

export interface MeasuredColumns {
  /** The markers that go by overlap, and every channel that any section has. */
  overlaps: string[];
  channels: string[];
}

export function columnNames({ overlaps, channels }: MeasuredColumns): string[] {
  return [
    "area_um2",
    ...channels.flatMap((name) => [`${name}_mean`, `${name}_sum`]),
    ...overlaps.map((name) => `${name}_overlap`),
  ];
}

/** Whole numbers stay exact. Others keep what a float of 32 bits holds. */
function shown(value: number): number | null {
  if (!Number.isFinite(value)) return null;
  return Number.isInteger(value) ? value : Number(value.toPrecision(7));
}

/** A function from a cell's row to its values. What is not known is null. */
export function valuesFor(
  measures: Measures,
  { overlaps, channels }: MeasuredColumns,
  pixelUm2 = NaN,
): (row: number) => (number | null)[] {
  const own = channels.map((name) => measures.layout.channels.indexOf(name));
  return (row) => {
    const values = [shown(measures.get(row, FIELD.pixels) * pixelUm2)];
    for (const channel of own) {
      if (channel < 0) values.push(null, null);
      else values.push(shown(measures.mean(row, channel)), shown(measures.sum(row, channel)));
    }
    for (let i = 0; i < overlaps.length; i++) values.push(shown(measures.overlap(row, i)));
    return values;
  };
}

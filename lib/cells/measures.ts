/** What is measured of each cell in a section, as a table that is ordered by the cells' numbers. */
import type { File } from "../store/file.ts";
import { readNumbers, type Span } from "../store/layout.ts";

/** A row begins with these. Pixels under each overlap follow, and then each channel's sum and pixels. */
export const FIELD = { label: 0, pixels: 1, sumX: 2, sumY: 3, fields: 4 } as const;

export interface MeasureLayout {
  overlaps: number;
  channels: string[];
}

export function rowLength({ overlaps, channels }: MeasureLayout): number {
  return FIELD.fields + overlaps + 2 * channels.length;
}

export class Measures {
  readonly count: number;
  readonly #length: number;

  constructor(readonly layout: MeasureLayout, readonly numbers: Float64Array) {
    this.#length = rowLength(layout);
    this.count = numbers.length / this.#length;
  }

  static async read(file: File, stored: MeasureLayout & { table: Span }): Promise<Measures> {
    return new Measures(stored, new Float64Array(await readNumbers(file, stored.table)));
  }

  /** Of a cell that is in the table. Sectile's own are numbered without gaps, and need no search. */
  rowOf(label: number): number {
    let [low, high] = [0, Math.min(this.count, label) - 1];
    if (this.get(high, FIELD.label) === label) return high;
    while (low < high) {
      const middle = low + high >> 1;
      if (this.get(middle, FIELD.label) < label) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  get(row: number, field: number): number {
    return this.numbers[row * this.#length + field];
  }

  /** The share of a cell that lies in a second segmentation's label. */
  overlap(row: number, index: number): number {
    return this.get(row, FIELD.fields + index) / this.get(row, FIELD.pixels);
  }

  /** NaN, as the mean is, if none of the cell's pixels has a value. */
  sum(row: number, channel: number): number {
    const at = FIELD.fields + this.layout.overlaps + 2 * channel;
    return this.get(row, at + 1) ? this.get(row, at) : NaN;
  }

  mean(row: number, channel: number): number {
    const at = FIELD.fields + this.layout.overlaps + 2 * channel;
    return this.get(row, at) / this.get(row, at + 1);
  }
}

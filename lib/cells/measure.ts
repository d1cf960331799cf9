/** Adds up each cell's pixels in a band: its shape, what a second segmentation covers, and its channels. */
import type { RunSource } from "../count/scan.ts";
import type { Band, Pixels, Size } from "../image/image.ts";
import type { Row } from "../image/values.ts";
import type { File } from "../store/file.ts";
import { readNumbers, type Span } from "../store/layout.ts";
import { FIELD, type MeasureLayout, Measures, rowLength } from "./measures.ts";
import { stretched } from "./runs.ts";

/** Sums begin afresh every so many rows, and bands are cut there, so no cut changes how floats round. */
export const STRIPE_ROWS = 256;

/** Records of a cell's number and some sums: one for each stripe that it is in. */
class Sums {
  numbers = new Float64Array(2 ** 12);
  #used = 0;
  #stripe = -1;
  readonly #slots = new Map<number, number>();

  constructor(private readonly fields: number) {}

  get records(): Float64Array {
    return this.numbers.subarray(0, this.#used);
  }

  enter(y: number): void {
    const stripe = Math.floor(y / STRIPE_ROWS);
    if (stripe !== this.#stripe) this.#slots.clear();
    this.#stripe = stripe;
  }

  /** Where a cell's first sum is. It may replace `numbers`. */
  slot(label: number): number {
    let slot = this.#slots.get(label);
    if (slot) return slot;
    if (this.#used + this.fields >= this.numbers.length) {
      this.numbers = new Float64Array(this.numbers.buffer.transfer(16 * this.numbers.length));
    }
    this.numbers[this.#used] = label;
    this.#slots.set(label, slot = this.#used + 1);
    this.#used = slot + this.fields;
    return slot;
  }
}

export async function sumShapes(cells: RunSource, band: Band): Promise<Float64Array> {
  const sums = new Sums(FIELD.fields - 1);
  await cells.scan(band, (y, runs, from, to) => {
    sums.enter(y);
    for (let at = from; at < to; at += 3) {
      const slot = sums.slot(runs[at + 2]), length = runs[at + 1] - runs[at];
      sums.numbers[slot] += length;
      sums.numbers[slot + 1] += length * (runs[at] + runs[at + 1] - 1) / 2;
      sums.numbers[slot + 2] += length * y;
    }
  });
  return sums.records;
}

/** `second` has the cells' size. Also gives all its labelled pixels in the band. */
export async function sumOverlap(
  cells: RunSource,
  second: RunSource,
  [top, bottom]: Band,
): Promise<{ records: Float64Array; labelled: number }> {
  const sums = new Sums(1);
  let labelled = 0;
  for (let first = top; first < bottom; first += STRIPE_ROWS) {
    const stripe: Band = [first, Math.min(bottom, first + STRIPE_ROWS)];
    const rows: Uint32Array[] = [];
    await second.scan(stripe, (_y, runs, from, to) => {
      rows.push(runs.slice(from, to));
      for (let at = from; at < to; at += 3) labelled += runs[at + 1] - runs[at];
    });
    await cells.scan(stripe, (y, runs, from, to) => {
      sums.enter(y);
      const other = rows[y - first];
      for (let i = from, j = 0; i < to && j < other.length;) {
        const shared = Math.min(runs[i + 1], other[j + 1]) - Math.max(runs[i], other[j]);
        if (shared > 0) {
          const slot = sums.slot(runs[i + 2]);
          sums.numbers[slot] += shared;
        }
        if (runs[i + 1] < other[j + 1]) i += 3;
        else j += 3;
      }
    });
  }
  return { records: sums.records, labelled };
}

export interface MeasuredImage extends Size {
  /** Its rows from `top` on, in bands. */
  bands: AsyncIterable<Pixels>;
  top: number;
  readers: ((band: Pixels) => (y: number, row: Row) => unknown)[];
}

/** In the image's own pixels, whatever size the cells were found at. */
export async function sumChannels(cells: RunSource, image: MeasuredImage): Promise<Float64Array> {
  const [sums, source] = [new Sums(2 * image.readers.length), stretched(cells, image)];
  let [top, row] = [image.top, undefined as Row | undefined];
  for await (const band of image.bands) {
    const isWide = band.format.sampleBytes === 4 && band.format.sampleType !== "float";
    const values = row ??= isWide ? new Float64Array(image.width) : new Float32Array(image.width);
    const reads = image.readers.map((reader) => reader(band));
    await source.scan([top, top + band.height], (y, runs, from, to) => {
      if (from === to) return;
      sums.enter(Math.floor(y * cells.height / image.height));
      for (let channel = 0; channel < reads.length; channel++) {
        reads[channel](y - top, values);
        for (let at = from; at < to; at += 3) {
          let sum = 0, count = 0;
          for (let x = runs[at], end = runs[at + 1]; x < end; x++) {
            if (values[x] !== values[x]) continue;
            sum += values[x];
            count++;
          }
          const slot = sums.slot(runs[at + 2]) + 2 * channel;
          sums.numbers[slot] += sum;
          sums.numbers[slot + 1] += count;
        }
      }
    });
    top += band.height;
  }
  return sums.records;
}

export interface BandMeasures {
  shapes: Span;
  overlaps: Span[];
  channels?: Span;
}

export async function joinMeasures(
  bands: readonly { file: File; facts: BandMeasures }[],
  layout: MeasureLayout,
): Promise<Measures> {
  const read = async (file: File, span: Span): Promise<Float64Array> =>
    new Float64Array(await readNumbers(file, span));
  const all = new Uint32Array(bands.reduce((n, { facts }) => n + facts.shapes[1], 0) / 32);
  let count = 0;
  for (const { file, facts } of bands) {
    const shapes = await read(file, facts.shapes);
    for (let at = 0; at < shapes.length; at += FIELD.fields) all[count++] = shapes[at];
  }
  const labels = all.sort().filter((label, i) => label !== all[i - 1]);
  const length = rowLength(layout);
  const measures = new Measures(layout, new Float64Array(labels.length * length));
  const { numbers } = measures;
  labels.forEach((label, row) => numbers[row * length] = label);
  const add = (records: Float64Array, first: number, fields: number): void => {
    for (let at = 0; at < records.length;) {
      const start = measures.rowOf(records[at++]) * length + first;
      for (let k = 0; k < fields; k++) numbers[start + k] += records[at++];
    }
  };
  for (const { file, facts: { shapes, overlaps, channels } } of bands) {
    add(await read(file, shapes), FIELD.pixels, FIELD.fields - 1);
    for (const [i, span] of overlaps.entries()) add(await read(file, span), FIELD.fields + i, 1);
    if (!layout.channels.length) continue;
    add(await read(file, channels!), FIELD.fields + layout.overlaps, 2 * layout.channels.length);
  }
  return measures;
}

/**
 * Runs in a file. Each is three base-128 numbers: the gap before it, its length and its value. An
 * index has each row's bytes, so the bands of an image join by joining both.
 */
import type { Band, Size } from "../image/image.ts";
import { type File, streamFile } from "../store/file.ts";
import { type Layout, readNumbers, type Span, type Writing } from "../store/layout.ts";
import type { RowSink, RunSource } from "./scan.ts";

const FIRST_CHUNK_BYTES = 2 ** 12;
const CHUNK_BYTES = 2 ** 20;
const READ_BYTES = 4 * 2 ** 20;
const LONGEST_RUN_BYTES = 15;

export interface RunSpans extends Size {
  runs: Span;
  index: Span;
}

/** Takes the runs of a band in reading order. */
export class RunWriter {
  readonly #rowBytes: Uint32Array;
  readonly #full: Uint8Array[] = [];
  #chunk = new Uint8Array(FIRST_CHUNK_BYTES);
  #used = 0;
  #y = -1;
  #end = 0;

  constructor(private readonly width: number, private readonly band: Band) {
    this.#rowBytes = new Uint32Array(band[1] - band[0]);
  }

  add(y: number, start: number, end: number, value: number): void {
    if (this.#used + LONGEST_RUN_BYTES > this.#chunk.length) {
      this.#full.push(this.#chunk.subarray(0, this.#used));
      this.#chunk = new Uint8Array(Math.min(CHUNK_BYTES, 4 * this.#chunk.length));
      this.#used = 0;
    }
    const before = this.#used;
    this.#number(y === this.#y ? start - this.#end : start);
    this.#number(end - start);
    this.#number(value);
    this.#rowBytes[y - this.band[0]] += this.#used - before;
    this.#y = y;
    this.#end = end;
  }

  readonly row: RowSink = (y, runs, from, to) => {
    for (let at = from; at < to; at += 3) this.add(y, runs[at], runs[at + 1], runs[at + 2]);
  };

  /** The bytes so far, which it then forgets. */
  *drain(): Generator<Uint8Array> {
    while (this.#full.length) yield this.#full.shift()!;
    yield this.#chunk.subarray(0, this.#used);
    this.#used = 0;
  }

  /** `runs` may stand in for `drain`, to add more as it goes. */
  async *write(
    layout: Layout,
    runs: Iterable<Uint8Array> | AsyncIterable<Uint8Array> = this.drain(),
  ): Writing<RunSpans> {
    const size = { width: this.width, height: this.#rowBytes.length };
    return {
      ...size,
      runs: yield* layout.put(runs),
      index: yield* layout.putNumbers(this.#rowBytes),
    };
  }

  #number(value: number): void {
    const chunk = this.#chunk;
    for (; value > 127; value >>>= 7) chunk[this.#used++] = value | 128;
    chunk[this.#used++] = value;
  }
}

export class StoredRuns implements RunSource {
  readonly width: number;
  readonly height: number;
  /** Where each row begins, and where the last ends. */
  #starts: Float64Array | undefined;
  #held: { offset: number; bytes: Uint8Array } = { offset: 0, bytes: new Uint8Array(0) };
  #row: Uint32Array | undefined;

  constructor(readonly file: File, readonly spans: RunSpans) {
    ({ width: this.width, height: this.height } = spans);
  }

  async scan([top, bottom]: Band, sink: RowSink): Promise<void> {
    const starts = this.#starts ??= await this.#readIndex();
    for (let y = top; y < bottom; y++) {
      const [start, end] = [starts[y], starts[y + 1]];
      if (start < this.#held.offset || end > this.#held.offset + this.#held.bytes.length) {
        const length = Math.max(end - start, Math.min(READ_BYTES, starts[this.height] - start));
        this.#held = { offset: start, bytes: await this.file.read(start, length) };
      }
      const used = this.#decode(start - this.#held.offset, end - this.#held.offset);
      sink(y, this.#row!, 0, used);
    }
  }

  async #readIndex(): Promise<Float64Array> {
    const starts = new Float64Array(this.height + 1).fill(this.spans.runs[0], 0, 1);
    new Uint32Array(await readNumbers(this.file, this.spans.index))
      .forEach((bytes, y) => starts[y + 1] = starts[y] + bytes);
    return starts;
  }

  #decode(from: number, to: number): number {
    const { bytes } = this.#held;
    const row = this.#row ??= new Uint32Array(3 * this.width);
    let used = 0;
    for (let at = from; at < to; used++) {
      let value = 0;
      for (let shift = 0, byte = 128; byte > 127; shift += 7) {
        byte = bytes[at++];
        value |= (byte & 127) << shift;
      }
      row[used] = value;
    }
    for (let at = 0, end = 0; at < used; at += 3) end = row[at + 1] += row[at] += end;
    return used;
  }
}

/** The runs of consecutive bands, as those of one image. */
export async function* joinRuns(layout: Layout, bands: readonly StoredRuns[]): Writing<RunSpans> {
  async function* all(field: "runs" | "index"): AsyncGenerator<Uint8Array> {
    for (const { file, spans: { [field]: [offset, length] } } of bands) {
      yield* streamFile(file, offset, offset + length);
    }
  }
  return {
    width: bands[0].width,
    height: bands.reduce((rows, { height }) => rows + height, 0),
    runs: yield* layout.put(all("runs")),
    index: yield* layout.put(all("index")),
  };
}

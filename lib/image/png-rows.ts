import { type ByteReader, inflateReader, readExactly } from "../codec/inflate.ts";
import { MARGIN, Workspace } from "../codec/kernels.ts";
import type { File } from "../store/file.ts";
import { pngData } from "./png-chunks.ts";

/** A band this size stays in the processor's cache from inflating to scanning. */
export const BAND_BYTES = 256 * 1024;

/** Inflates and unfilters a PNG's rows, straight into the kernels' memory. */
export class PngRows implements Disposable {
  /** Bytes from one row to the next: a row, and the filter byte before it. */
  readonly stride: number;
  readonly #step: number;
  readonly #reader: ByteReader;
  readonly #workspace = Workspace.take();
  #lastRow = 0;

  constructor(file: File, dataOffset: number, widthPx: number, pixelBits: number) {
    this.stride = Math.ceil(widthPx * pixelBits / 8) + 1;
    this.#step = Math.ceil(pixelBits / 8);
    this.#reader = inflateReader("zlib", pngData(file, dataOffset));
  }

  /** Passes over the data of earlier interlace passes. */
  async skip(bytes: number): Promise<void> {
    const memory = this.#workspace.reserve(BAND_BYTES);
    for (; bytes > 0; bytes -= BAND_BYTES) {
      await readExactly(this.#reader, memory.subarray(0, Math.min(bytes, BAND_BYTES)));
    }
  }

  /** The next `count` rows, from the first pixel on. Valid until the next call. */
  async read(count: number): Promise<Uint8Array> {
    const { stride } = this;
    const start = MARGIN + stride;
    const end = start + count * stride;
    const memory = this.#workspace.reserve(end);
    if (this.#lastRow) memory.copyWithin(MARGIN, this.#lastRow, this.#lastRow + stride);
    else memory.fill(0, MARGIN, start);
    await readExactly(this.#reader, memory.subarray(start, end));
    if (!this.#workspace.kernels.unfilter(start, count, stride - 1, this.#step)) {
      throw new Error("unknown row filter");
    }
    this.#lastRow = end - stride;
    return memory.subarray(start + 1, end);
  }

  finish(): Promise<void> {
    return this.#reader.finish();
  }

  [Symbol.dispose](): void {
    this.#reader[Symbol.dispose]();
    this.#workspace[Symbol.dispose]();
  }
}

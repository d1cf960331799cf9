/** Inflating through the documented interface of node:zlib, at the cost of a copy. */
import type { Transform } from "node:stream";
import {
  constants,
  createGunzip,
  createInflate,
  createInflateRaw,
  gunzipSync,
  inflateRawSync,
  inflateSync,
  type Zlib,
} from "node:zlib";
import { type ByteReader, plainReader, type Wrapper } from "./inflate-reader.ts";

const AT_ONCE = { zlib: inflateSync, gzip: gunzipSync, raw: inflateRawSync };
const CREATE = { zlib: createInflate, gzip: createGunzip, raw: createInflateRaw };
/** The stream runs a piece or two ahead of its reader, and so meets damage that much sooner. */
const PIECE_BYTES = 64 * 1024;

function badData(error: unknown): Error {
  return new Error(`bad compressed data: ${error instanceof Error ? error.message : error}`);
}

export function inflateAll(wrapper: Wrapper, input: Uint8Array, output: Uint8Array): Uint8Array {
  // One byte beyond the output is enough to tell that there is too much.
  const room = output.length + 1;
  let inflated: Uint8Array | undefined;
  try {
    inflated = AT_ONCE[wrapper](input, {
      chunkSize: Math.max(room, constants.Z_MIN_CHUNK),
      maxOutputLength: Math.max(output.length, 1),
    });
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_BUFFER_TOO_LARGE") throw badData(error);
  }
  if (!inflated || inflated.length >= room) throw new Error("more data than declared");
  output.set(inflated);
  return output.subarray(0, inflated.length);
}

/**
 * The inflated pieces of `chunks`. It is not a pipeline, because that would ask for a chunk while
 * zlib still reads the last from the same memory, and would make a short read into an error.
 */
class Pieces implements AsyncIterator<Uint8Array>, Disposable {
  readonly #chunks: AsyncIterator<Uint8Array>;
  readonly #stream: Transform & Zlib;
  #givenBytes = 0;
  #busy = false;
  #closed = false;
  #failure: Error | undefined;
  #wake = (): void => {};

  constructor(wrapper: Wrapper, chunks: AsyncIterator<Uint8Array>) {
    this.#chunks = chunks;
    this.#stream = CREATE[wrapper]({ chunkSize: PIECE_BYTES })
      .on("readable", () => this.#wake())
      .on("error", (error) => this.#failure = badData(error))
      .on("close", () => {
        this.#closed = true;
        this.#wake();
      });
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    for (;;) {
      if (this.#failure) throw this.#failure;
      const value: Uint8Array | null = this.#stream.read();
      if (value) return { value };
      if (this.#busy && !this.#closed) await new Promise<void>((wake) => this.#wake = wake);
      else if (!await this.#feed()) return { done: true, value: undefined };
    }
  }

  /** Input that zlib has not taken means that the compressed stream has ended before it. */
  get #wantsInput(): boolean {
    return this.#stream.writable && this.#stream.bytesWritten === this.#givenBytes;
  }

  async #feed(): Promise<boolean> {
    if (!this.#wantsInput) return false;
    const { done, value } = await this.#chunks.next();
    if (done) return false;
    this.#givenBytes += value.length;
    this.#busy = true;
    this.#stream.write(value, (error) => {
      // A failed write closes the stream, and stays busy until the failure is known.
      this.#busy = Boolean(error);
      this.#wake();
    });
    return true;
  }

  /** Says that no input follows, so that `next` fails unless the compressed stream is whole. */
  end(): void {
    if (!this.#wantsInput) return;
    this.#busy = true;
    this.#stream.end();
  }

  [Symbol.dispose](): void {
    this.#stream.destroy();
  }
}

export function inflateReader(wrapper: Wrapper, chunks: AsyncIterator<Uint8Array>): ByteReader {
  const pieces = new Pieces(wrapper, chunks);
  const { read } = plainReader(pieces);
  const expectNoMore = async (): Promise<void> => {
    if (await read(new Uint8Array(1))) throw new Error("more data than declared");
  };
  return {
    read,
    async finish(): Promise<void> {
      await expectNoMore();
      pieces.end();
      await expectNoMore();
      while (!(await chunks.next()).done);
    },
    [Symbol.dispose]: () => pieces[Symbol.dispose](),
  };
}

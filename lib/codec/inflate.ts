import { constants, createGunzip, createInflate, createInflateRaw } from "node:zlib";

export type Wrapper = "zlib" | "gzip" | "raw";

/**
 * The native stream behind node:zlib. It is the only way to inflate into a buffer of our own,
 * which on flat segmentations is twice as fast as the best public interface (docs/performance.md).
 */
interface Engine {
  _writeState: Uint32Array;
  _handle: {
    onerror: (message: string) => void;
    reset(): void;
    writeSync(
      flush: number,
      input: Uint8Array,
      inputOffset: number,
      inputLength: number,
      output: Uint8Array,
      outputOffset: number,
      outputLength: number,
    ): void;
  };
  close(): void;
}

const CREATE = { zlib: createInflate, gzip: createGunzip, raw: createInflateRaw };
const EMPTY = new Uint8Array(0);
const idle: Record<Wrapper, Engine[]> = { zlib: [], gzip: [], raw: [] };

class Inflater implements Disposable {
  /** What has been given and not yet consumed. */
  input: Uint8Array = EMPTY;
  readonly #wrapper: Wrapper;
  readonly #engine: Engine;
  #failure: string | undefined;

  constructor(wrapper: Wrapper) {
    this.#wrapper = wrapper;
    this.#engine = idle[wrapper].pop() ?? CREATE[wrapper]() as unknown as Engine;
    this.#engine._handle.onerror = (message) => this.#failure = message;
  }

  /** Inflates until `output` is full or the input is used up, and returns the bytes written. */
  fill(output: Uint8Array, flush: number = constants.Z_NO_FLUSH): number {
    const { input } = this;
    try {
      this.#engine._handle.writeSync(flush, input, 0, input.length, output, 0, output.length);
    } catch (error) {
      this.#failure = error instanceof Error ? error.message : String(error);
    }
    if (this.#failure) throw new Error(`bad compressed data: ${this.#failure}`);
    const [outputLeft, inputLeft] = this.#engine._writeState;
    this.input = input.subarray(input.length - inputLeft);
    return output.length - outputLeft;
  }

  /** Fails unless the stream has reached its end, and so passed its checksum. */
  finish(): void {
    if (this.fill(new Uint8Array(1), constants.Z_FINISH)) {
      throw new Error("more data than declared");
    }
  }

  [Symbol.dispose](): void {
    if (this.#failure) return this.#engine.close();
    this.#engine._handle.reset();
    idle[this.#wrapper].push(this.#engine);
  }
}

/** Inflates a whole stream into `output`, and returns the part that it filled. */
export function inflateAll(wrapper: Wrapper, input: Uint8Array, output: Uint8Array): Uint8Array {
  using inflater = new Inflater(wrapper);
  inflater.input = input;
  const length = output.length && inflater.fill(output);
  inflater.finish();
  return output.subarray(0, length);
}

/** A stream of bytes that is read into the caller's buffers. */
export interface ByteReader extends Disposable {
  /** Fills `output`, and returns fewer bytes only at the end of the stream. */
  read(output: Uint8Array): Promise<number>;
  /** Checks whatever follows the last byte wanted, such as a checksum. */
  finish(): Promise<void>;
}

export function inflateReader(wrapper: Wrapper, chunks: AsyncIterator<Uint8Array>): ByteReader {
  const inflater = new Inflater(wrapper);
  const read = async (output: Uint8Array): Promise<number> => {
    let length = 0;
    while ((length += inflater.fill(output.subarray(length))) < output.length) {
      // Input left over with room to spare means that the compressed stream has ended.
      if (inflater.input.length) break;
      const next = await chunks.next();
      if (next.done) break;
      inflater.input = next.value;
    }
    return length;
  };
  return {
    read,
    async finish(): Promise<void> {
      if (await read(new Uint8Array(1))) throw new Error("more data than declared");
      inflater.finish();
      while (!(await chunks.next()).done);
    },
    [Symbol.dispose]: () => inflater[Symbol.dispose](),
  };
}

export function plainReader(chunks: AsyncIterator<Uint8Array>): ByteReader {
  let held: Uint8Array = EMPTY;
  return {
    async read(output: Uint8Array): Promise<number> {
      let length = 0;
      while (length < output.length) {
        if (!held.length) {
          const next = await chunks.next();
          if (next.done) break;
          held = next.value;
        }
        const part = held.subarray(0, output.length - length);
        output.set(part, length);
        length += part.length;
        held = held.subarray(part.length);
      }
      return length;
    },
    finish: () => Promise.resolve(),
    [Symbol.dispose](): void {},
  };
}

export async function readExactly(reader: ByteReader, output: Uint8Array): Promise<void> {
  if (await reader.read(output) < output.length) throw new Error("the data ends too soon");
}

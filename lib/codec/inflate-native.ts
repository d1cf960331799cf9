/** Inflating through private parts of node:zlib, which a runtime is free to change. */
import { constants, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import type { ByteReader, Wrapper } from "./inflate-reader.ts";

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

export function inflateAll(wrapper: Wrapper, input: Uint8Array, output: Uint8Array): Uint8Array {
  using inflater = new Inflater(wrapper);
  inflater.input = input;
  const length = output.length && inflater.fill(output);
  inflater.finish();
  return output.subarray(0, length);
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

/** The bytes 1, 2 and 3 in each wrapper. */
const SAMPLES: [Wrapper, string][] = [
  ["zlib", "789c6364620600000d0007"],
  ["gzip", "1f8b080000000000020363646206001d80bc5503000000"],
  ["raw", "6364620600"],
];

/** Whether the private parts are there, and do all that this file relies on. */
export function works(): boolean {
  try {
    return SAMPLES.every(([wrapper, hex]) => behaves(wrapper, Uint8Array.fromHex(hex)));
  } catch {
    return false;
  }
}

function behaves(wrapper: Wrapper, sample: Uint8Array): boolean {
  const output = new Uint8Array(8);
  {
    using inflater = new Inflater(wrapper);
    inflater.input = Uint8Array.of(...sample, 0, 0);
    if (inflater.fill(output) !== 3 || inflater.input.length !== 2) return false;
  }
  // This takes the same engine again, so it tries `reset` too.
  if (inflateAll(wrapper, sample, output.fill(0)).join() !== "1,2,3") return false;
  return [sample.subarray(0, -1), sample.with(0, 255)].every((bad) => {
    try {
      inflateAll(wrapper, bad, output);
      return false;
    } catch {
      return true;
    }
  });
}

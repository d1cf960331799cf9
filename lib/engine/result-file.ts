/** A result is one file, so it is whole or absent: its bytes, its facts as JSON, and their length. */
import { concat, viewOf } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import type { File } from "../store/file.ts";
import type { Writing } from "../store/layout.ts";
import type { Store } from "../store/store.ts";
import { buffered } from "../store/stream.ts";
import { parseStored, storedBytes } from "../text/stored.ts";
import { StorageError } from "./own-storage.ts";
import type { Stored } from "./stage.ts";

const LENGTH_BYTES = 4;
/** Most facts fit in this, and then take one request. */
const TAIL_BYTES = 64 * 1024;

export function writeResult(
  store: Store,
  location: string,
  writing: Writing<unknown>,
): Promise<void> {
  async function* batches(): AsyncGenerator<Uint8Array[]> {
    let step;
    while (!(step = await writing.next()).done) yield [step.value];
    const [facts, length] = [storedBytes({ facts: step.value }), new Uint8Array(LENGTH_BYTES)];
    viewOf(length).setUint32(0, facts.length, true);
    yield [facts, length];
  }
  return store.put(location, buffered(batches()));
}

/** `size` spares a request, where a listing has given it. */
export async function readResult<F>(
  store: Store,
  location: string,
  size?: number,
): Promise<Stored<F>> {
  size ??= (await store.stat(location))?.size;
  if (size === undefined) {
    throw new StorageError(location, "this stored result has gone. Run the job again.");
  }
  // The bytes under a key never differ, so a repeated task may rewrite them as they are read.
  const read = (offset: number, length: number): Promise<Uint8Array> =>
    length ? store.getRange(location, { offset, length }) : Promise.resolve(new Uint8Array(0));
  const tail = await read(Math.max(0, size - TAIL_BYTES), Math.min(size, TAIL_BYTES));
  const end = tail.length - LENGTH_BYTES;
  const length = end < 0 ? Infinity : viewOf(tail).getUint32(end, true);
  const start = size - LENGTH_BYTES - length;
  const json = start < 0
    ? new Uint8Array(0)
    : length <= end
    ? tail.subarray(end - length, end)
    : await read(start, length);
  try {
    return {
      facts: parseStored<{ facts: F }>(json, location).facts,
      file: { location, size: start, read },
    };
  } catch (error) {
    if (!(error instanceof SectileError)) throw error;
    throw new StorageError(location, "this stored result is damaged. Run the job with --force.");
  }
}

/** A result that is used at once and never stored. */
export async function holdResult<F>(writing: Writing<F>): Promise<Stored<F>> {
  const [chunks, starts] = [[] as Uint8Array[], [] as number[]];
  let [size, step] = [0, await writing.next()];
  for (; !step.done; step = await writing.next()) {
    starts.push(size);
    chunks.push(new Uint8Array(step.value));
    size += step.value.length;
  }
  const read: File["read"] = (offset, length) => {
    const parts = chunks.flatMap((chunk, i) =>
      starts[i] < offset + length && starts[i] + chunk.length > offset
        ? [chunk.subarray(Math.max(0, offset - starts[i]), offset + length - starts[i])]
        : []
    );
    return Promise.resolve(parts.length === 1 ? parts[0] : concat(parts));
  };
  return { facts: step.value, file: { location: "", size, read } };
}

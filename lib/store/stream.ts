import { utf8 } from "../bytes.ts";
import { type Body, chunksOf } from "./store.ts";

const BUFFER_BYTES = 2 ** 20;
const spare: Uint8Array[] = [];

/** Joins many small parts into few large chunks, through one reused buffer. */
export async function* buffered(
  batches: AsyncIterable<Iterable<Uint8Array | string>> | Iterable<Iterable<Uint8Array | string>>,
): AsyncGenerator<Uint8Array> {
  const buffer = spare.pop() ?? new Uint8Array(BUFFER_BYTES);
  let used = 0;
  for await (const batch of batches) {
    for (const part of batch) {
      const bytes = typeof part === "string" ? utf8(part) : part;
      const large = bytes.length > BUFFER_BYTES / 16;
      if (used && (large || used + bytes.length > BUFFER_BYTES)) {
        yield buffer.subarray(0, used);
        used = 0;
      }
      if (large) yield bytes;
      else {
        buffer.set(bytes, used);
        used += bytes.length;
      }
    }
  }
  if (used) yield buffer.subarray(0, used);
  if (spare.length < 32) spare.push(buffer);
}

/** Cuts a body into parts of `size` bytes, each in memory of its own. The last is shorter. */
export async function* inParts(body: Body, size: number): AsyncGenerator<Uint8Array, undefined> {
  let part = new Uint8Array(size / 64);
  let used = 0;
  for await (let chunk of chunksOf(body)) {
    while (chunk.length) {
      const taken = chunk.subarray(0, size - used);
      // Most bodies are small, so the first part starts small too.
      if (used + taken.length > part.length) part = new Uint8Array(part.buffer.transfer(size));
      part.set(taken, used);
      used += taken.length;
      chunk = chunk.subarray(taken.length);
      if (used < size) continue;
      yield part;
      [part, used] = [new Uint8Array(size), 0];
    }
  }
  yield part.subarray(0, used);
}

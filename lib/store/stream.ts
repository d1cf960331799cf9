import { utf8 } from "../bytes.ts";

const BUFFER_BYTES = 2 ** 20;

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
  spare.push(buffer);
}

const spare: Uint8Array[] = [];

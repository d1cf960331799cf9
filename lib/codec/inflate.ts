import * as native from "./inflate-native.ts";
import * as portable from "./inflate-portable.ts";
import type { ByteReader, Wrapper } from "./inflate-reader.ts";

export { type ByteReader, plainReader, readExactly, type Wrapper } from "./inflate-reader.ts";

let chosen: typeof portable | undefined;

/** Chosen at first use, so that a thread that inflates nothing pays nothing. */
function implementation(): typeof portable {
  return chosen ??= native.works() ? native : portable;
}

/** Inflates a whole stream into `output`, and returns the part that it filled. */
export function inflateAll(wrapper: Wrapper, input: Uint8Array, output: Uint8Array): Uint8Array {
  return implementation().inflateAll(wrapper, input, output);
}

/** Inflates as it is read. `chunks` may reuse a chunk's memory once it is asked for the next. */
export function inflateReader(wrapper: Wrapper, chunks: AsyncIterator<Uint8Array>): ByteReader {
  return implementation().inflateReader(wrapper, chunks);
}

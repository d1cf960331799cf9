export type Wrapper = "zlib" | "gzip" | "raw";

/** A stream of bytes that is read into the caller's buffers. */
export interface ByteReader extends Disposable {
  /** Fills `output`, and returns fewer bytes only at the end of the stream. */
  read(output: Uint8Array): Promise<number>;
  /** Checks whatever follows the last byte wanted, such as a checksum. */
  finish(): Promise<void>;
}

export function plainReader(chunks: AsyncIterator<Uint8Array>): ByteReader {
  let held: Uint8Array = new Uint8Array(0);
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

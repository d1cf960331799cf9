import { Buffer } from "node:buffer";
import { latin1 } from "../../bytes.ts";
import { enforce } from "../../limits.ts";
import type { File } from "../../store/file.ts";

/** Numbers written as text, as the bytes of 64-bit floats. */
export async function* numberChunks(text: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const parse = (words: string[]): Uint8Array =>
    new Uint8Array(Float64Array.from(words.filter(Boolean), Number).buffer);
  let rest = "";
  for await (const chunk of text) {
    const words = (rest + latin1(chunk)).split(/[\s,]+/);
    rest = words.pop()!;
    if (rest.length > 64) throw new Error("a voxel is not a number");
    yield parse(words);
  }
  yield parse([rest]);
}

/** The decoder cannot pause, so this is the one encoding whose voxels are held whole. */
export async function* bzip2Chunks(
  file: File,
  start: number,
  length: number,
): AsyncGenerator<Uint8Array> {
  enforce(
    "wholeImageFileBytes",
    Math.max(length, file.size),
    file.location,
    "bytes of bzip2",
    "Save it with gzip.",
  );
  const { default: bzip2 } = await import("seek-bzip");
  const voxels = new Uint8Array(length);
  let used = 0;
  const writeByte = (byte: number): void => {
    if (used === length) throw new Error("more data than declared");
    voxels[used++] = byte;
  };
  bzip2.decode(Buffer.from(await file.read(start, file.size - start)), { writeByte }, true);
  yield voxels.subarray(0, used);
}

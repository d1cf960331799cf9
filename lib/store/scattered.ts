import type { File } from "./file.ts";
import { gather, type Piece } from "./gather.ts";

/** Pieces of `files` as columns of numbers, since there can be millions. */
export interface Scattered {
  files: readonly File[];
  owners: Uint32Array;
  offsets: Float64Array;
  lengths: Uint32Array;
}

/** From here on, one of `gather`'s batches would hold little of each file. */
const MANY_FILES = 100;
const WINDOW_BYTES = 32 * 2 ** 20;

/**
 * Yields the bytes of each piece in order, valid until the next batch. With many files, a window of
 * the result is filled one file at a time, so that a file costs about one request for each window.
 */
export async function* gatherScattered(
  { files, owners, offsets, lengths }: Scattered,
): AsyncGenerator<Iterable<Uint8Array>> {
  const pieceAt = (index: number): Piece & { index: number } => ({
    file: files[owners[index]],
    offset: offsets[index],
    length: lengths[index],
    index,
  });
  if (files.length < MANY_FILES) {
    for await (const batch of gather(owners.keys().map(pieceAt))) {
      yield batch.map(([, bytes]) => bytes);
    }
    return;
  }
  const starts = new Uint32Array(owners.length);
  let window = new Uint8Array(0);
  for (let first = 0, end = 0; first < owners.length; first = end) {
    let size = 0;
    for (; end < owners.length && size < WINDOW_BYTES; size += lengths[end++]) starts[end] = size;
    if (size > window.length) window = new Uint8Array(size);
    const inOrder = new Uint32Array(end - first).map((_, i) => first + i);
    const byFile = inOrder.toSorted((a, b) => owners[a] - owners[b]);
    for await (const batch of gather(byFile.values().map(pieceAt))) {
      for (const [{ index }, bytes] of batch) window.set(bytes, starts[index]);
    }
    yield inOrder.values().map((index) =>
      window.subarray(starts[index], starts[index] + lengths[index])
    );
  }
}

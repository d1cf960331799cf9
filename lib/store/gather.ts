import { mapConcurrent, prefetch } from "../concurrent.ts";
import type { File } from "./file.ts";

export interface Piece {
  file: File;
  offset: number;
  length: number;
}

/** Reading this many unwanted bytes is cheaper than another request. */
const GAP_BYTES = 64 * 1024;
const REQUEST_BYTES = 4 * 2 ** 20;
const BATCH_BYTES = 16 * 2 ** 20;
const BATCH_PIECES = 10_000;
const PARALLEL_REQUESTS = 16;

interface Request<P> extends Piece {
  members: { piece: P; index: number }[];
}

function* batches<P extends Piece>(pieces: Iterable<P>): Generator<P[]> {
  let batch: P[] = [];
  let bytes = 0;
  for (const piece of pieces) {
    batch.push(piece);
    bytes += piece.length;
    if (bytes < BATCH_BYTES && batch.length < BATCH_PIECES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length) yield batch;
}

function coalesce<P extends Piece>(batch: P[]): Request<P>[] {
  const requests: Request<P>[] = [];
  const members = batch.map((piece, index) => ({ piece, index }));
  // Scattered pieces could otherwise drag in many times their own size.
  let spareBytes = 2 * BATCH_BYTES;
  for (const [file, own] of Map.groupBy(members, ({ piece }) => piece.file)) {
    let open: Request<P> | undefined;
    for (const member of own.sort((a, b) => a.piece.offset - b.piece.offset)) {
      const { offset, length } = member.piece;
      const gap = open ? Math.max(0, offset - open.offset - open.length) : Infinity;
      if (open && gap <= Math.min(GAP_BYTES, spareBytes) && open.length < REQUEST_BYTES) {
        spareBytes -= gap;
        open.length = Math.max(open.length, offset + length - open.offset);
        open.members.push(member);
      } else requests.push(open = { file, offset, length, members: [member] });
    }
  }
  return requests;
}

/**
 * Yields each piece with its bytes, in the order given and in bounded memory. Neighbours share a
 * request, and the next batch is fetched while this one is consumed.
 */
export async function* gather<P extends Piece>(
  pieces: Iterable<P>,
): AsyncGenerator<[P, Uint8Array][]> {
  yield* prefetch(batches(pieces), 1, async (batch) => {
    const loaded = new Array<[P, Uint8Array]>(batch.length);
    await mapConcurrent(coalesce(batch), PARALLEL_REQUESTS, async (request) => {
      const bytes = await request.file.read(request.offset, request.length);
      for (const { piece, index } of request.members) {
        const at = piece.offset - request.offset;
        loaded[index] = [piece, bytes.subarray(at, at + piece.length)];
      }
    });
    return loaded;
  });
}

/** A long piece as several, none too long to hold. An empty one has none. */
export function* split({ file, offset, length }: Piece): Generator<Piece> {
  for (let at = 0; at < length; at += REQUEST_BYTES) {
    yield { file, offset: offset + at, length: Math.min(REQUEST_BYTES, length - at) };
  }
}

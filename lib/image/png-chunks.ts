import { crc32 } from "node:zlib";
import { latin1, viewOf } from "../bytes.ts";
import { plainReader, readExactly } from "../codec/inflate.ts";
import { type File, streamFile } from "../store/file.ts";

export interface PngHeader {
  width: number;
  height: number;
  depth: number;
  colourType: number;
  interlaced: boolean;
  /** The PLTE and tRNS chunks. */
  colours?: Uint8Array;
  transparency?: Uint8Array;
  /** Where the first IDAT chunk begins. */
  dataOffset: number;
}

const DEPTHS: Record<number, number[] | undefined> = {
  0: [1, 2, 4, 8, 16],
  2: [8, 16],
  3: [1, 2, 4, 8],
  4: [8, 16],
  6: [8, 16],
};
const PIECE_BYTES = 256 * 1024;

export async function readPngHeader(file: File): Promise<PngHeader> {
  const chunks = new Map<string, Uint8Array>();
  let at = 8;
  for (let count = 0;; count++) {
    if (count > 10_000) throw new Error("no pixel data in its first 10,000 chunks");
    const head = await file.read(at, 8);
    const [length, type] = [viewOf(head).getUint32(0), latin1(head, 4)];
    if (type === "IDAT") break;
    if (type === "IHDR" || type === "PLTE" || type === "tRNS") {
      if (length > 768) throw new Error(`its ${type} chunk is too long`);
      const chunk = await file.read(at + 4, length + 8);
      if (crc32(chunk.subarray(0, -4)) !== viewOf(chunk).getUint32(length + 4)) {
        throw new Error(`wrong checksum in ${type}`);
      }
      chunks.set(type, chunk.subarray(4, -4));
    }
    at += length + 12;
  }
  const fields = chunks.get("IHDR");
  if (fields?.length !== 13) throw new Error("no header");
  const [depth, colourType, , , interlace] = fields.subarray(8);
  if (!DEPTHS[colourType]?.includes(depth) || interlace > 1) throw new Error("unknown pixel type");
  if (colourType === 3 && !chunks.has("PLTE")) throw new Error("no palette");
  return {
    width: viewOf(fields).getUint32(0),
    height: viewOf(fields).getUint32(4),
    depth,
    colourType,
    interlaced: interlace === 1,
    colours: chunks.get("PLTE"),
    transparency: chunks.get("tRNS"),
    dataOffset: at,
  };
}

/** The compressed pixels, checksum by checksum up to IEND. Each piece is valid until the next. */
export async function* pngData(file: File, offset: number): AsyncGenerator<Uint8Array> {
  const reader = plainReader(streamFile(file, offset));
  const head = new Uint8Array(8);
  const buffer = new Uint8Array(Math.min(PIECE_BYTES, file.size));
  for (let type = ""; type !== "IEND";) {
    if (await reader.read(head) < 8) throw new Error("it is truncated");
    type = latin1(head, 4);
    let crc = crc32(head.subarray(4));
    for (let left = viewOf(head).getUint32(0); left > 0; left -= buffer.length) {
      const piece = buffer.subarray(0, Math.min(left, buffer.length));
      if (await reader.read(piece) < piece.length) throw new Error("it is truncated");
      crc = crc32(piece, crc);
      if (type === "IDAT") yield piece;
    }
    await readExactly(reader, head.subarray(0, 4));
    if (type === "IDAT" && crc !== viewOf(head).getUint32(0)) {
      throw new Error("wrong checksum in its pixels");
    }
  }
}

/** Cells' numbers as a tiled TIFF, whose bands can be encoded apart. */
import { deflateSync } from "node:zlib";
import type { RunSource } from "../count/scan.ts";
import type { Band, Size } from "../image/image.ts";
import { type EncodedTile, writeTiff } from "../slide/tiff-write.ts";
import type { File } from "../store/file.ts";

export const LABEL_TILE_PX = 256;

/** More programs open 16 bits than 32. */
export function sampleBytesFor(highest: number): 2 | 4 {
  return highest < 2 ** 16 ? 2 : 4;
}

/** Yields the tiles of whole rows of tiles, and notes their lengths. `numberOf` gives 0 to leave a cell out. */
export async function* encodeTiles(
  cells: RunSource,
  [top, bottom]: Band,
  { sampleBytes, numberOf }: { sampleBytes: 2 | 4; numberOf(label: number): number },
  lengths: number[],
): AsyncGenerator<Uint8Array> {
  const side = LABEL_TILE_PX;
  const tile = sampleBytes === 2 ? new Uint16Array(side ** 2) : new Uint32Array(side ** 2);
  const encode = (): Uint8Array => deflateSync(new Uint8Array(tile.buffer), { level: 1 });
  const blank = encode();
  for (let first = top; first < bottom; first += side) {
    const pieces = Array.from({ length: Math.ceil(cells.width / side) }, (): number[] => []);
    await cells.scan([first, Math.min(bottom, first + side)], (y, runs, from, to) => {
      for (let at = from; at < to; at += 3) {
        const number = numberOf(runs[at + 2]);
        for (let x = runs[at]; number && x < runs[at + 1];) {
          const column = Math.floor(x / side), start = (y - first - column) * side;
          const end = Math.min(runs[at + 1], (column + 1) * side);
          pieces[column].push(number, start + x, start + end);
          x = end;
        }
      }
    });
    for (const own of pieces) {
      for (let k = 0; k < own.length; k += 3) tile.fill(own[k], own[k + 1], own[k + 2]);
      const bytes = own.length ? encode() : blank;
      if (own.length) tile.fill(0);
      lengths.push(bytes.length);
      yield bytes;
    }
  }
}

export function labelTiff(
  bands: readonly { file: File; facts: number[] }[],
  { sampleBytes, ...setup }: Size & { sampleBytes: 2 | 4; umPerPixel?: number },
): AsyncGenerator<Uint8Array> {
  const [format, across] = [
    { channels: 1, sampleBytes, alpha: false },
    Math.ceil(setup.width / LABEL_TILE_PX),
  ];
  async function* tiles(): AsyncGenerator<EncodedTile> {
    for (const { file, facts: lengths } of bands) {
      for (let first = 0, offset = 0; first < lengths.length; first += across) {
        const row = lengths.slice(first, first + across);
        const bytes = await file.read(offset, row.reduce((a, b) => a + b));
        let at = 0;
        for (const length of row) {
          yield { halvings: 0, format, bytes: bytes.subarray(at, at += length) };
        }
        offset += at;
      }
    }
  }
  return writeTiff(tiles(), { ...setup, tilePx: LABEL_TILE_PX, jpeg: false });
}

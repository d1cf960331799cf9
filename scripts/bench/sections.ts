/** Generated sections of any size, a tile at a time, with what must be counted in them. */
import { deflateSync } from "node:zlib";
import { utf8 } from "../../lib/bytes.ts";
import { fullLevel } from "../../lib/image/deep-zoom.ts";
import { type Rect, tilesOf } from "../../lib/image/image.ts";
import { encodePng } from "../../lib/image/png-write.ts";
import { type EncodedTile, writeTiff } from "../../lib/slide/tiff-write.ts";
import { buffered } from "../../lib/store/stream.ts";
import { writeZip } from "../../lib/store/zip-write.ts";

const TILE_PX = 512;
const GREY = { channels: 1, sampleBytes: 1, alpha: false } as const;
const CELL = { pitch: 31, side: 4 };

export interface Pattern {
  /** Sets the labelled pixels of a blank tile to 1. Its rows are `TILE_PX` apart. */
  draw(data: Uint8Array, tile: Rect, side: number): void;
  objects?(side: number): number;
  pixels?(side: number): number;
}

function hash(x: number, y: number): number {
  const mixed = Math.imul(x ^ Math.imul(y, 0x9e3779b1), 0x85ebca6b);
  return Math.imul(mixed ^ mixed >>> 15, 0xc2b2ae35) >>> 16;
}

function byPixel(labelled: (x: number, y: number, side: number) => boolean): Pattern["draw"] {
  return (data, { x, y, width, height }, side) => {
    for (let row = 0; row < height; row++) {
      for (let column = 0; column < width; column++) {
        data[row * TILE_PX + column] = Number(labelled(x + column, y + row, side));
      }
    }
  };
}

/** One square somewhere in each cell of a grid, so that no two tiles are alike and some squares cross seams. */
function drawCells(data: Uint8Array, tile: Rect, side: number): void {
  const { pitch } = CELL;
  const cell = (position: number): number => Math.floor(position / pitch);
  const end = (position: number): number => Math.min(cell(position) + 1, cell(side));
  for (let j = cell(tile.y); j < end(tile.y + tile.height); j++) {
    for (let i = cell(tile.x); i < end(tile.x + tile.width); i++) {
      const [left, top] = [
        i * pitch + hash(i, j) % 26 - tile.x,
        j * pitch + hash(j, ~i) % 26 - tile.y,
      ];
      const [from, to] = [left, left + CELL.side].map((x) => Math.max(0, Math.min(tile.width, x)));
      for (let y = Math.max(0, top); y < Math.min(tile.height, top + CELL.side); y++) {
        data.fill(1, y * TILE_PX + from, y * TILE_PX + to);
      }
    }
  }
}

/** Nested rings, each cut beside its top left corner and bridged from there to the next. */
function onSpiral(x: number, y: number, side: number): boolean {
  const depth = Math.min(x, y, side - 1 - x, side - 1 - y);
  return depth % 2 === 0 !== (y === x + 1 && depth === x);
}

const cellCount = (side: number): number => Math.floor(side / CELL.pitch) ** 2;
const half = (side: number): number => Math.ceil(side * side / 2);

export const PATTERNS = {
  cells: {
    draw: drawCells,
    objects: cellCount,
    pixels: (side) => CELL.side ** 2 * cellCount(side),
  },
  full: { draw: byPixel(() => true), objects: () => 1, pixels: (side) => side * side },
  checkerboard: { draw: byPixel((x, y) => (x + y) % 2 === 0), objects: half, pixels: half },
  spiral: { draw: byPixel(onSpiral), objects: () => 1 },
  noise: { draw: byPixel((x, y) => hash(x, y) >= 2 ** 15) },
} satisfies Record<string, Pattern>;

function* drawn(pattern: Pattern, side: number): Generator<[Rect, Uint8Array]> {
  const data = new Uint8Array(TILE_PX * TILE_PX);
  for (const tile of tilesOf({ width: side, height: side }, TILE_PX, TILE_PX)) {
    pattern.draw(data.fill(0), tile, side);
    yield [tile, data];
  }
}

/** Only the full-size level, which is all that counting reads. */
export function sectionFile(
  pattern: Pattern,
  side: number,
  container: "dzip" | "tif",
): AsyncGenerator<Uint8Array> {
  const size = { width: side, height: side };
  async function* pngs(): AsyncGenerator<[string, Uint8Array]> {
    yield [
      "s.dzi",
      utf8(
        `<Image TileSize="${TILE_PX}" Overlap="0" Format="png"><Size Width="${side}" Height="${side}"/></Image>`,
      ),
    ];
    for (const [tile, data] of drawn(pattern, side)) {
      yield [
        `s_files/${fullLevel(size)}/${tile.x / TILE_PX}_${tile.y / TILE_PX}.png`,
        encodePng({ ...tile, data, format: GREY, stride: TILE_PX }),
      ];
    }
  }
  async function* tiles(): AsyncGenerator<EncodedTile> {
    for (const [, data] of drawn(pattern, side)) {
      yield { halvings: 0, format: GREY, bytes: deflateSync(data, { level: 3 }) };
    }
  }
  return container === "dzip"
    ? buffered(writeZip(pngs()))
    : writeTiff(tiles(), { ...size, tilePx: TILE_PX, jpeg: false });
}

/** A registration of `count` coronal sections through the Allen mouse, from front to back. */
export function registration(count: number, side: number): unknown {
  const slices = Array.from({ length: count }, (_, i) => ({
    filename: `a_s${i + 1}.png`,
    nr: i + 1,
    width: side,
    height: side,
    anchoring: [0, 528 * (i + 0.5) / count, 320, 456, 0, 0, 0, 0, -320],
  }));
  return { slices };
}

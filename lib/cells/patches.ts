/** Cuts a section's signals into tiles with their margins, reading each row once for a slab of tiles. */
import { type Band, type Rect, type Size, tilesOf } from "../image/image.ts";
import type { Patch, Tiling } from "./finder.ts";

/** For the rows that a row of tiles needs. A wider section is read in several slabs. */
const SLAB_BYTES = 2 ** 25;

export interface Signals extends Size {
  /** Each gives a band's rows between two columns, with NaN for what is left out. */
  sources: { values(band: Band, columns: [number, number]): AsyncIterable<Float32Array> }[];
}

export interface Tile {
  core: Rect & { row: number; column: number };
  /** Valid until the next. */
  patch: Patch;
}

/** The rows of the tiles that begin in a band. Every tile is so in one band, however they are cut. */
export function tileRowsIn([top, bottom]: Band, tile: { height: number }, section: Size): Band {
  const [from, to] = [top, bottom].map((y) =>
    Math.min(section.height, tile.height * Math.ceil(y / tile.height))
  );
  return [from, to];
}

function around({ x, y, width, height }: Rect, margin: number, section: Size): Rect {
  const [left, top] = [Math.max(0, x - margin), Math.max(0, y - margin)];
  return {
    x: left,
    y: top,
    width: Math.min(section.width, x + width + margin) - left,
    height: Math.min(section.height, y + height + margin) - top,
  };
}

function isEmpty(patch: Patch, core: Rect): boolean {
  const [values] = patch.planes;
  for (let y = core.y - patch.y; y < core.y - patch.y + core.height; y++) {
    const start = y * patch.width + core.x - patch.x;
    for (let at = start; at < start + core.width; at++) if (values[at] === values[at]) return false;
  }
  return true;
}

/** Fresh large buffers are slow to touch, so a slab takes the last one's, unless they have been collected. */
let last: WeakRef<Float32Array[]> | undefined;

function take(length: number): Float32Array {
  const idle = last?.deref()?.sort((a, b) => a.length - b.length) ?? [];
  const fitting = idle.findIndex((kept) => kept.length >= length);
  // Pages that are never touched cost nothing, and the next slab may need them.
  return fitting < 0
    ? new Float32Array(2 ** Math.ceil(Math.log2(length)))
    : idle.splice(fitting, 1)[0];
}

async function* slab(signals: Signals, { tile, margin }: Tiling, area: Rect): AsyncGenerator<Tile> {
  const read = around(area, margin, signals);
  const [rows, columns] = [
    Math.min(read.height, tile.height + 2 * margin),
    Math.min(read.width, tile.width + 2 * margin),
  ];
  const channels = signals.sources.map((source) => ({
    stream: source.values([read.y, read.y + read.height], [read.x, read.x + read.width])
      [Symbol.asyncIterator](),
    ring: take(rows * read.width),
    plane: take(rows * columns),
  }));
  try {
    let next = read.y;
    for (const core of tilesOf(signals, tile.width, tile.height, area)) {
      const { x, y, width, height } = around(core, margin, signals);
      for (; next < y + height; next++) {
        for (const { stream, ring } of channels) {
          ring.set((await stream.next()).value, next % rows * read.width);
        }
      }
      const planes = channels.map(({ ring, plane }) => {
        for (let j = 0; j < height; j++) {
          const start = (y + j) % rows * read.width + x - read.x;
          plane.set(ring.subarray(start, start + width), j * width);
        }
        return plane.subarray(0, width * height);
      });
      const patch = { x, y, width, height, planes };
      if (!isEmpty(patch, core)) yield { core, patch };
    }
  } finally {
    for (const { stream } of channels) await stream.return?.();
    last = new WeakRef(channels.flatMap(({ ring, plane }) => [ring, plane]));
  }
}

/** The tiles that meet `window` and hold anything: slab by slab, and in each in reading order. */
export async function* patchesOf(
  signals: Signals,
  tiling: Tiling,
  window: Rect,
  slabBytes = SLAB_BYTES,
): AsyncGenerator<Tile> {
  if (!window.width || !window.height) return;
  const { tile, margin } = tiling;
  const [left, y] = [window.x - window.x % tile.width, window.y - window.y % tile.height];
  const [right, bottom] = [
    Math.min(signals.width, tile.width * Math.ceil((window.x + window.width) / tile.width)),
    Math.min(signals.height, tile.height * Math.ceil((window.y + window.height) / tile.height)),
  ];
  const columnBytes = 4 * signals.sources.length * (tile.height + 2 * margin);
  const tiles = Math.ceil((right - left) / tile.width);
  const fitting = Math.floor((slabBytes / columnBytes - 2 * margin) / tile.width);
  const slabs = Math.ceil(tiles / Math.max(1, fitting));
  const step = tile.width * Math.ceil(tiles / slabs);
  for (let x = left; x < right; x += step) {
    yield* slab(signals, tiling, { x, y, width: Math.min(step, right - x), height: bottom - y });
  }
}

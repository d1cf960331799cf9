/** A network can see one cell from both sides of a seam. Only the better sighting is kept. */
import type { Cell } from "./finder.ts";
import type { TileRow } from "./paint.ts";

/** Of the smaller one's pixels. */
const SHARED = 0.5;
const BUCKET_PX = 64;

interface Sighting {
  cell: Cell;
  tile: Cell[];
  area: number;
  left: number;
  right: number;
}

function sightingOf(cell: Cell, tile: Cell[]): Sighting {
  const { runs } = cell;
  let [area, left, right] = [0, Infinity, 0];
  for (let at = 0; at < runs.length; at += 3) {
    area += runs[at + 2] - runs[at + 1];
    left = Math.min(left, runs[at + 1]);
    right = Math.max(right, runs[at + 2]);
  }
  return { cell, tile, area, left, right };
}

function sharedPixels(a: Int32Array, b: Int32Array): number {
  let shared = 0;
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    if (a[i] === b[j]) {
      shared += Math.max(0, Math.min(a[i + 2], b[j + 2]) - Math.max(a[i + 1], b[j + 1]));
    }
    if ((a[i] - b[j] || a[i + 2] - b[j + 2]) < 0) i += 3;
    else j += 3;
  }
  return shared;
}

function* bucketsOf({ cell: { runs }, left, right }: Sighting): Generator<number> {
  const [top, bottom] = [runs[0], runs.at(-3)!].map((y) => Math.floor(y / BUCKET_PX));
  for (let j = top; j <= bottom; j++) {
    for (let i = Math.floor(left / BUCKET_PX); i * BUCKET_PX < right; i++) yield i * 2 ** 16 + j;
  }
}

/** The best first, so that a cell that is dropped drops no other. */
function twinsAmong(tiles: Cell[][]): Set<Cell> {
  const [kept, twins] = [new Map<number, Sighting[]>(), new Set<Cell>()];
  const all = tiles.flatMap((tile) => tile.map((cell) => sightingOf(cell, tile)));
  for (const own of all.sort((a, b) => b.cell.score - a.cell.score)) {
    const buckets = [...bucketsOf(own)];
    const isTwin = (other: Sighting): boolean =>
      other.tile !== own.tile &&
      sharedPixels(own.cell.runs, other.cell.runs) > SHARED * Math.min(own.area, other.area);
    if (buckets.some((bucket) => kept.get(bucket)?.some(isTwin))) twins.add(own.cell);
    else for (const bucket of buckets) kept.get(bucket)?.push(own) ?? kept.set(bucket, [own]);
  }
  return twins;
}

export async function* withoutTwins(rows: AsyncIterable<TileRow>): AsyncGenerator<TileRow> {
  let above: TileRow | undefined;
  for await (const current of rows) {
    const twins = twinsAmong([...above?.tiles ?? [], ...current.tiles]);
    const cleared = ({ row, tiles }: TileRow): TileRow => (
      { row, tiles: tiles.map((cells) => cells.filter((cell) => !twins.has(cell))) }
    );
    if (above) yield cleared(above);
    above = cleared(current);
  }
  if (above) yield above;
}

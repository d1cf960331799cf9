/** Turns the cells of rows of tiles into rows of runs. */
import type { RowSink } from "../count/scan.ts";
import type { Band, Size } from "../image/image.ts";
import type { Cell, Finder } from "./finder.ts";

export interface TileRow {
  row: number;
  tiles: Cell[][];
}

interface Open extends Cell {
  /** Its next run. */
  at: number;
  number: number;
}

/** Orders a row's runs by their starts, and the place of each among them. */
const PLACES = 2 ** 24;

class Painter {
  /** By their first rows, the last first. */
  #waiting: Open[] = [];
  readonly #open: Open[] = [];
  #numbers = 0;
  readonly #runs: Uint32Array;
  /** For each of a row's runs, its cell and its end. */
  readonly #cells: Open[] = [];
  readonly #ends: number[] = [];
  #order = new Float64Array(1024);

  constructor(width: number, private readonly isNumbered: boolean) {
    this.#runs = new Uint32Array(3 * width);
  }

  add(cells: Cell[]): void {
    this.#waiting = this.#waiting
      .concat(cells.map(({ score, runs }) => ({ score, runs, at: 0, number: 0 })))
      .sort((a, b) => b.runs[0] - a.runs[0]);
  }

  scan([top, bottom]: Band, sink: RowSink): void {
    for (let y = top; y < bottom; y++) sink(y, this.#runs, 0, this.#settle(this.#gather(y)));
  }

  #gather(y: number): Float64Array {
    const [waiting, open] = [this.#waiting, this.#open];
    while (waiting.length && waiting.at(-1)!.runs[0] <= y) open.push(waiting.pop()!);
    let [count, kept] = [0, 0];
    for (const cell of open) {
      const { runs } = cell;
      for (; cell.at < runs.length && runs[cell.at] <= y; cell.at += 3) {
        if (count === this.#order.length) {
          this.#order = new Float64Array(this.#order.buffer.transfer(16 * count));
        }
        this.#cells[count] = cell;
        this.#ends[count] = runs[cell.at + 2];
        this.#order[count] = runs[cell.at + 1] * PLACES + count++;
      }
      if (cell.at < runs.length) open[kept++] = cell;
    }
    open.length = kept;
    return this.#order.subarray(0, count).sort();
  }

  #settle(order: Float64Array): number {
    const [cells, ends] = [this.#cells, this.#ends];
    let used = 0;
    for (let first = 0, next = 1; first < order.length; first = next++) {
      const start = Math.floor(order[first] / PLACES), own = order[first] - start * PLACES;
      let end = ends[own];
      for (; next < order.length && order[next] < end * PLACES; next++) {
        end = Math.max(end, ends[order[next] % PLACES]);
      }
      if (next === first + 1) used = this.#put(used, start, end, cells[own]);
      else {
        for (let x = start; x < end; x++) {
          used = this.#put(used, x, x + 1, this.#best(order.subarray(first, next), x));
        }
      }
    }
    return used;
  }

  /** Of the overlapping runs that hold a pixel. */
  #best(order: Float64Array, x: number): Open {
    let best: Open | undefined;
    for (let i = 0; i < order.length && order[i] < (x + 1) * PLACES; i++) {
      const own = order[i] % PLACES;
      if (this.#ends[own] > x && !(best && best.score >= this.#cells[own].score)) {
        best = this.#cells[own];
      }
    }
    return best!;
  }

  #put(used: number, start: number, end: number, cell: Open): number {
    const runs = this.#runs;
    const number = this.isNumbered ? cell.number ||= ++this.#numbers : 1;
    if (!used || runs[used - 2] !== start || runs[used - 1] !== number) {
      runs[used] = start;
      runs[used + 2] = number;
      used += 3;
    }
    runs[used - 2] = end;
    return used;
  }
}

/** A row of pixels is painted once no later tile can reach it. */
export async function* paint(
  rows: AsyncIterable<TileRow>,
  { width, height }: Size,
  { tile, margin, seaming }: Omit<Finder, "find">,
): AsyncGenerator<(sink: RowSink) => void> {
  const painter = new Painter(width, seaming !== "pieces");
  let done = 0;
  for await (const { row, tiles } of rows) {
    const band: Band = [done, done = Math.max(done, row * tile.height - margin)];
    yield (sink) => painter.scan(band, sink);
    painter.add(tiles.flat());
  }
  yield (sink) => painter.scan([done, height], sink);
}

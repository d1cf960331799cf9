/** The cells of a band's tiles as they are stored, and those of all bands as one section's label. */
import type { Rect, Size } from "../image/image.ts";
import type { File } from "../store/file.ts";
import { Layout, readNumbers, type Span, type Writing } from "../store/layout.ts";
import type { Cell, Finder } from "./finder.ts";
import type { Label } from "./label.ts";
import { paint, type TileRow } from "./paint.ts";
import { patchesOf, type Signals } from "./patches.ts";
import { withoutTwins } from "./twins.ts";

/** The tiles that have any cells. */
export type FoundTiles = [row: number, column: number, ...Span][];

/** For each cell its score's bits, the length of its runs, and those. */
function packed(cells: readonly Cell[]): Int32Array {
  const words = new Int32Array(cells.reduce((sum, { runs }) => sum + 2 + runs.length, 0));
  const floats = new Float32Array(words.buffer);
  let at = 0;
  for (const { score, runs } of cells) {
    floats[at++] = score;
    words[at++] = runs.length;
    words.set(runs, at);
    at += runs.length;
  }
  return words;
}

function unpacked(buffer: ArrayBuffer): Cell[] {
  const [words, floats, cells] = [new Int32Array(buffer), new Float32Array(buffer), [] as Cell[]];
  for (let at = 0; at < words.length; at += 2 + words[at + 1]) {
    cells.push({ score: floats[at], runs: words.subarray(at + 2, at + 2 + words[at + 1]) });
  }
  return cells;
}

export async function* findCells(
  signals: Signals,
  finder: Finder,
  window: Rect,
): Writing<FoundTiles> {
  const [layout, tiles] = [new Layout(), [] as FoundTiles];
  for await (const { patch, core } of patchesOf(signals, finder, window)) {
    const cells = (await finder.find(patch, core)).filter(({ runs }) => runs.length);
    if (cells.length) {
      tiles.push([core.row, core.column, ...yield* layout.putNumbers(packed(cells))]);
    }
  }
  return tiles;
}

export interface FoundBand {
  file: File;
  facts: FoundTiles;
}

async function* tileRows(bands: readonly FoundBand[]): AsyncGenerator<TileRow> {
  for (const { file, facts } of bands) {
    const sorted = facts.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
    for (const [row, tiles] of Map.groupBy(sorted, ([row]) => row)) {
      // A slab's tiles of one row lie side by side in the file, so they share a request.
      const spans: Span[] = [];
      for (const [, , offset, length] of tiles) {
        const last = spans.at(-1);
        if (last && last[0] + last[1] === offset) last[1] += length;
        else spans.push([offset, length]);
      }
      const read = await Promise.all(spans.map((span) => readNumbers(file, span)));
      yield {
        row,
        tiles: tiles.map(([, , offset, length]) => {
          const i = spans.findIndex(([start, size]) => offset >= start && offset < start + size);
          return unpacked(read[i].slice(offset - spans[i][0], offset - spans[i][0] + length));
        }),
      };
    }
  }
}

/** Runs of numbered cells, or for `pieces` runs of 1. It is scanned whole, as often as is needed. */
export function labelOf(
  bands: readonly FoundBand[],
  section: Size,
  finder: Omit<Finder, "find">,
): Label {
  const { width, height } = section;
  return {
    width,
    height,
    rows() {
      const rows = tileRows(bands);
      return paint(finder.seaming === "rivals" ? withoutTwins(rows) : rows, section, finder);
    },
  };
}

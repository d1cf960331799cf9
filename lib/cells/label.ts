/** A section's cells as rows of runs, whose values number them from 1 in the order of their first pixels. */
import type { RowSink, RunSource } from "../count/scan.ts";
import { type RunSpans, RunWriter } from "../count/stored-runs.ts";
import type { Size } from "../image/image.ts";
import type { Layout, Writing } from "../store/layout.ts";

const STRETCH_PIXELS = 2 ** 24;

/** All of an image's rows, some at a time, so that what is made of them can be written as it goes. */
export interface Label extends Size {
  rows(): AsyncIterable<(sink: RowSink) => void | Promise<void>>;
}

export interface StoredCells {
  label: RunSpans;
  cells: number;
  /** The most rows from a cell's first to its last. */
  tallest: number;
}

export function labelFrom(source: RunSource): Label {
  const { width, height } = source;
  const step = Math.ceil(STRETCH_PIXELS / width);
  return {
    width,
    height,
    async *rows() {
      for (let top = 0; top < height; top += step) {
        yield (sink) => source.scan([top, Math.min(height, top + step)], sink);
      }
    },
  };
}

export async function* writeCells(layout: Layout, label: Label): Writing<StoredCells> {
  const writer = new RunWriter(label.width, [0, label.height]);
  const tops = [0];
  let tallest = 0;
  async function* bytes(): AsyncGenerator<Uint8Array> {
    for await (const scan of label.rows()) {
      await scan((y, runs, from, to) => {
        for (let at = from + 2; at < to; at += 3) {
          if (runs[at] === tops.length) tops.push(y);
          tallest = Math.max(tallest, y + 1 - tops[runs[at]]);
        }
        writer.row(y, runs, from, to);
      });
      yield* writer.drain();
    }
  }
  return { label: yield* writer.write(layout, bytes()), cells: tops.length - 1, tallest };
}

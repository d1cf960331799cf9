import type { Block, Image } from "../image/image.ts";
import { DROPPED } from "./fates.ts";
import type { RowSink, RunSource } from "./scan.ts";

const BAND_PIXELS = 2 ** 18;
/** Nothing, what was counted, and what was detected and then dropped for its size. */
const PALETTE = Uint8Array.of(255, 255, 255, 255, 255, 0, 0, 255, 120, 170, 255, 255);
export const INK_COLOURS = "#ff0000,#78aaff";
const INK = { counted: 1, dropped: 2 };

/** Runs whose values are fates, as an image. */
export function countedLabel(classes: RunSource[], location: string): Image {
  const { width, height } = classes[0];
  const format = { channels: 1, sampleBytes: 1, alpha: false, palette: PALETTE } as const;
  const bandRows = Math.ceil(BAND_PIXELS / width);
  async function* blocks(window = { y: 0, height }): AsyncGenerator<Block> {
    const data = new Uint8Array(bandRows * width);
    const end = Math.min(height, window.y + window.height);
    for (let top = window.y; top < end; top += bandRows) {
      const size = { width, height: Math.min(bandRows, end - top) };
      data.fill(0);
      const paint: RowSink = (y, runs, from, to) => {
        for (let at = from, start = (y - top) * width; at < to; at += 3) {
          const ink = runs[at + 2] === DROPPED ? INK.dropped : INK.counted;
          data.fill(ink, start + runs[at], start + runs[at + 1]);
        }
      };
      for (const label of classes) await label.scan([top, top + size.height], paint);
      yield { x: 0, y: top, ...size, decode: () => ({ ...size, format, data, stride: width }) };
    }
  }
  return { location, width, height, lossy: false, warnings: [], blocks };
}

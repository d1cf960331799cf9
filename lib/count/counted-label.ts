import type { Block, Image } from "../image/image.ts";
import { EXTRA, PLACE, X, Y } from "./records.ts";
import type { Tally } from "./tally.ts";

const BAND_PIXELS = 2 ** 18;
/** Nothing, what was counted, and what was detected and then dropped for its size. */
const PALETTE = Uint8Array.of(255, 255, 255, 255, 255, 0, 0, 255, 120, 170, 255, 255);
const [COUNTED, DROPPED] = [1, 2];

/** A tally's runs as an image. Each run's `PLACE` field is its end, and its extra field its tag. */
export function countedLabel({ runs, sampler, places, file }: Tally): Image {
  const { width, height } = places.image;
  const format = { channels: 1, sampleBytes: 1, alpha: false, palette: PALETTE } as const;
  const bandRows = Math.ceil(BAND_PIXELS / width);
  async function* blocks(window = { y: 0, height }): AsyncGenerator<Block> {
    const data = new Uint8Array(bandRows * width);
    for (let top = 0, i = 0; top < window.y + window.height; top += bandRows) {
      data.fill(0);
      for (; i < runs!.length && runs!.get(i, Y) < top + bandRows; i++) {
        const start = (runs!.get(i, Y) - top) * width;
        data.fill(
          sampler!.isDropped(runs!.get(i, EXTRA)) ? DROPPED : COUNTED,
          start + runs!.get(i, X),
          start + runs!.get(i, PLACE),
        );
      }
      const size = { width, height: Math.min(bandRows, height - top) };
      if (top + bandRows > window.y) {
        yield { x: 0, y: top, ...size, decode: () => ({ ...size, format, data, stride: width }) };
      }
    }
  }
  return { location: file, width, height, lossy: false, warnings: [], blocks };
}

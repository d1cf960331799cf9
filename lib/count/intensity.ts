import { channelNames, checkPlainSamples, readChannels } from "../image/channels.ts";
import type { Band, Image } from "../image/image.ts";
import type { Places } from "./places.ts";

/** One channel's values within bounds, by map cell. */
export interface ChannelSums {
  name: string;
  bits: number;
  sums: Float64Array;
  pixels: Float64Array;
}

/** Sums a band in every channel. A value outside the bounds is left out of its channel alone. */
export async function sumIntensity(
  image: Image,
  places: Places,
  { minIntensity = 0, maxIntensity = 0xffff }: { minIntensity?: number; maxIntensity?: number },
  [top, bottom]: Band,
): Promise<ChannelSums[]> {
  const found = new Map<string, ChannelSums>();
  const buffers: Int32Array[] = [];
  for await (
    const block of image.blocks({ x: 0, y: top, width: image.width, height: bottom - top })
  ) {
    const pixels = await block.decode();
    checkPlainSamples(pixels.format, image.location);
    const channels = channelNames(pixels.format).map((name, i) => {
      const byCell = (): Float64Array => new Float64Array(places.cells.length);
      if (!found.has(name)) {
        found.set(name, {
          name,
          bits: 8 * pixels.format.sampleBytes,
          sums: byCell(),
          pixels: byCell(),
        });
      }
      buffers[i] ??= new Int32Array(image.width);
      return found.get(name)!;
    });
    const rows = buffers.slice(0, channels.length);
    const add = (cell: number, from: number, to: number): void => {
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i];
        let sum = 0;
        let count = 0;
        for (let x = from - block.x; x < to - block.x; x++) {
          if (row[x] < minIntensity || row[x] > maxIntensity) continue;
          sum += row[x];
          count++;
        }
        channels[i].sums[cell] += sum;
        channels[i].pixels[cell] += count;
      }
    };
    for (let y = Math.max(0, top - block.y); y < Math.min(block.height, bottom - block.y); y++) {
      readChannels(pixels, y, rows);
      places.forEachStretch(block.y + y, block.x, block.x + block.width, add);
    }
  }
  return [...found.values()];
}

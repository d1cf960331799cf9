import type { Pixels } from "../image/image.ts";
import type { Placement } from "../registration/series.ts";
import { pixelToAtlas } from "../registration/transform.ts";
import { sampleRegionAt } from "./brain.ts";

/** Optical density in red, green and blue. */
const HAEMATOXYLIN = [0.65, 0.70, 0.29];
const DAB = [0.27, 0.57, 0.78];
const SHADES = 48;
const BLOCK_PX = 4;

/** A palette of the counterstain at each shade, and then the same under a brown cell. */
function palette(): Uint8Array {
  return Uint8Array.from({ length: 8 * SHADES }, (_, i) => {
    const [index, channel] = [i >> 2, i % 4];
    const density = index % SHADES / 100 * HAEMATOXYLIN[channel] +
      (index < SHADES ? 0 : 0.8 * DAB[channel]);
    return channel === 3 ? 255 : Math.round(250 * 10 ** -density);
  });
}

/** A section as if it were stained: blue tissue of a shade for each region, and brown `cells`. */
export function stained(section: Placement, cells: Uint8Array, random: () => number): Pixels {
  const { width, height } = section;
  const toAtlas = pixelToAtlas(section);
  const data = cells.map((cell) => cell * SHADES);
  for (let top = 0; top < height; top += BLOCK_PX) {
    for (let left = 0; left < width; left += BLOCK_PX) {
      const [x, y, z] = toAtlas(left, top);
      const id = sampleRegionAt(x, y, z);
      const shade = id && Math.round(14 + id * 7 % 20 + 8 * random());
      for (let at = top * width + left, row = 0; shade && row < BLOCK_PX; row++, at += width) {
        for (let k = 0; k < BLOCK_PX; k++) data[at + k] += shade;
      }
    }
  }
  return {
    width,
    height,
    data,
    stride: width,
    format: { channels: 1, sampleBytes: 1, alpha: false, palette: palette() },
  };
}

import type { Extent } from "../engine/stage.ts";
import type { Level } from "../image/image.ts";

/**
 * Pixels to a band. The fewest take about as long as setting a task up. The most take a minute or
 * so in the slowest cases of docs/performance.md, far from a function's limit.
 */
const BAND_PIXELS = {
  segmentation: { fewest: 2 ** 26, most: 2 ** 30 },
  raw: { fewest: 2 ** 22, most: 2 ** 28 },
  network: { fewest: 2 ** 18, most: 2 ** 23 },
};
/** Each band of a PNG decodes all above it again, so those are cut later and never for speed. */
const SEQUENTIAL_FACTOR = 4;

/** How an image is cut into bands. `rows` is its height as it is counted, if it is shrunk. */
export function extentOf(
  { width, height, tileHeight = height }: Pick<Level, "width" | "height" | "tileHeight">,
  content: keyof typeof BAND_PIXELS,
  rows: number = height,
): Extent {
  const { fewest, most } = BAND_PIXELS[content];
  const rowsOf = (pixels: number): number => Math.ceil(pixels / width * rows / height);
  if (tileHeight >= height || tileHeight * width > most) {
    return { length: rows, step: 1, shortest: rows, longest: rowsOf(SEQUENTIAL_FACTOR * most) };
  }
  return {
    length: rows,
    step: rows === height ? tileHeight : 1,
    shortest: rowsOf(fewest),
    longest: rowsOf(most),
  };
}

/** For work that goes by rows of tiles of its own. */
export function tiledExtent(
  level: Pick<Level, "width" | "height" | "tileHeight">,
  content: keyof typeof BAND_PIXELS,
  rows: number,
  step: number,
): Extent {
  const { shortest, longest } = extentOf(level, content, rows);
  return {
    length: rows,
    step,
    shortest: Math.max(step, shortest),
    longest: Math.max(step, longest),
  };
}

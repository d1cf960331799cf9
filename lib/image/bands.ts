import { SectileError } from "../errors.ts";
import { enforce } from "../limits.ts";
import { crop, type Level, pixelBytes, type PixelFormat, type Pixels, type Rect } from "./image.ts";
import { Scratch } from "./samples.ts";

function layoutOf({ channels, sampleBytes, alpha, sampleType }: PixelFormat): string {
  return [channels, sampleBytes, alpha, sampleType].join();
}

/** Any pixels of 8 bits as RGB, or as RGBA if `alpha`. */
export function toColour(pixels: Pixels, alpha: boolean, scratch: Scratch): Pixels {
  const { width, height, data, stride, format } = pixels;
  const [channels, step, { palette }] = [alpha ? 4 : 3, format.channels, format];
  const spread = palette || step - Number(format.alpha) > 1 ? 1 : 0;
  const output = scratch.take(width * height * channels);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, at = y * stride; x < width; x++, at += step, to += channels) {
      const source = palette ?? data;
      const from = palette ? 4 * data[at] : at;
      for (let k = 0; k < 3; k++) output[to + k] = source[from + k * spread];
      if (alpha) {
        output[to + 3] = palette ? source[from + 3] : format.alpha ? data[at + step - 1] : 255;
      }
    }
  }
  return {
    width,
    height,
    data: output,
    stride: width * channels,
    format: { channels, sampleBytes: 1, alpha },
  };
}

/**
 * A level, or a window in it, as bands of whole rows in one format. Each is valid until the next.
 * Deep Zoom tiles can each have a palette of their own, so theirs become colours. The format is
 * the first tile's, unless one is given.
 */
export async function* bandsOf(
  level: Level,
  file: string,
  window?: Rect,
  format?: PixelFormat,
): AsyncGenerator<Pixels> {
  const area = window ?? { x: 0, y: 0, width: level.width, height: level.height };
  const [band, converted] = [new Scratch(), new Scratch()];
  for await (const block of level.blocks(window)) {
    const [x, y] = [Math.max(block.x, area.x), Math.max(block.y, area.y)];
    const width = Math.min(block.x + block.width, area.x + area.width) - x;
    const height = Math.min(block.y + block.height, area.y + area.height) - y;
    let pixels = crop(await block.decode(), { x: x - block.x, y: y - block.y, width, height });
    const unlike = format && layoutOf(format) !== layoutOf(pixels.format);
    if (unlike && (format!.channels < 3 || format!.sampleBytes + pixels.format.sampleBytes > 2)) {
      throw new SectileError(file, "its tiles differ in pixel type. Make the pyramid again.");
    }
    if (unlike || (level.mixed && pixels.format.palette)) {
      pixels = toColour(pixels, format?.alpha ?? true, converted);
    }
    format ??= pixels.format;
    if (width === area.width) {
      yield pixels;
      continue;
    }
    const [size, stride] = [pixelBytes(format), area.width * pixelBytes(format)];
    enforce(
      "bandBytes",
      stride * height,
      file,
      "bytes in a row of tiles",
      "Save it with smaller tiles.",
    );
    const data = band.take(stride * height);
    for (let row = 0; row < height; row++) {
      data.set(
        pixels.data.subarray(row * pixels.stride, row * pixels.stride + width * size),
        row * stride + (x - area.x) * size,
      );
    }
    if (x + width === area.x + area.width) {
      yield { width: area.width, height, format, stride, data };
    }
  }
}

/** The format in which `bandsOf` gives a whole level, if a window could be given in another. */
export async function formatOfWhole(level: Level, file: string): Promise<PixelFormat | undefined> {
  if (!level.mixed) return undefined;
  return (await readRegion(level, file, { x: 0, y: 0, width: 1, height: 1 })).format;
}

/** A window of a level, in memory of its own and with no gaps between rows. */
export async function readRegion(level: Level, file: string, window: Rect): Promise<Pixels> {
  enforce(
    "regionPixels",
    window.width * window.height,
    file,
    "pixels in a region",
    "Read it in parts.",
  );
  let [whole, y] = [undefined as Pixels | undefined, 0];
  for await (const { format, data, stride, height } of bandsOf(level, file, window)) {
    const rowBytes = window.width * pixelBytes(format);
    whole ??= {
      width: window.width,
      height: window.height,
      format,
      stride: rowBytes,
      data: new Uint8Array(rowBytes * window.height),
    };
    for (let row = 0; row < height; row++) {
      whole.data.set(data.subarray(row * stride, row * stride + rowBytes), y++ * rowBytes);
    }
  }
  return whole!;
}

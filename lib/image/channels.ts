import { SectileError } from "../errors.ts";
import type { PixelFormat, Pixels } from "./image.ts";

/** The mark of a fully transparent pixel in a row of channel values. */
export const CLEAR = -1;

/** The names of the channels that `readChannels` gives. Colour images also get their brightness. */
export function channelNames({ channels, alpha, palette }: PixelFormat): string[] {
  const count = palette ? 3 : channels - Number(alpha);
  if (count === 3) return ["red", "green", "blue", "grey"];
  return count === 1 ? ["grey"] : Array.from({ length: count }, (_, i) => `channel${i + 1}`);
}

/** The names of the samples in a pixel. */
export function storedChannelNames(format: PixelFormat): string[] {
  if (format.palette) return ["palette"];
  return [
    ...channelNames(format).slice(0, format.channels - Number(format.alpha)),
    ...format.alpha ? ["alpha"] : [],
  ];
}

export function checkPlainSamples({ sampleBytes, sampleType }: PixelFormat, file: string): void {
  if (sampleBytes <= 2 && !sampleType) return;
  throw new SectileError(
    file,
    "its samples are signed, floating-point or 32-bit. Save it with 8 or 16 bits.",
  );
}

/** Fills one array for each of `channelNames` with the values of row `y`. */
export function readChannels(
  { format, data, stride, width }: Pixels,
  y: number,
  rows: Int32Array[],
): void {
  const { channels, sampleBytes: size, alpha, palette } = format;
  const step = channels * size;
  const read = (row: Int32Array, channel: number): void => {
    let at = y * stride + channel * size;
    if (size === 1) { for (let x = 0; x < width; x++, at += step) row[x] = data[at]; }
    else for (let x = 0; x < width; x++, at += step) row[x] = data[at] | data[at + 1] << 8;
  };
  const [red, green, blue, grey] = rows;
  const coloured = palette || channels - Number(alpha) === 3;
  if (palette) {
    read(grey, 0);
    for (let x = 0; x < width; x++) {
      const entry = 4 * grey[x];
      red[x] = palette[entry];
      green[x] = palette[entry + 1];
      blue[x] = palette[entry + 2];
    }
  } else rows.slice(0, channels - Number(alpha)).forEach(read);
  for (let x = 0; coloured && x < width; x++) {
    const clear = palette && !palette[4 * grey[x] + 3];
    // ITU-R BT.601, rounded.
    grey[x] = (299 * red[x] + 587 * green[x] + 114 * blue[x] + 500) / 1000;
    if (clear) {
      red[x] =
        green[x] =
        blue[x] =
        grey[x] =
          CLEAR;
    }
  }
  for (let x = 0, at = y * stride + step - size; alpha && x < width; x++, at += step) {
    if (!data[at] && !data[at + size - 1]) { for (const row of rows) row[x] = CLEAR; }
  }
}

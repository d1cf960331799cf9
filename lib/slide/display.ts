import type { PixelFormat, Pixels } from "../image/image.ts";

/** How stored values become screen colours. */
export interface Display {
  /** The value shown at full brightness. By default the highest that the type has. */
  top?: number;
  /** The channels to show. One is grey; three are red, green and blue; more take further colours. */
  channels?: readonly number[];
  /** A colour to see through, in the form that `colourReader` gives. */
  clear?: number;
}

const CHANNEL_INKS = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 0]];

/** A function from a sample's byte offset to its value. */
export function sampleReader({ data, format }: Pixels): (at: number) => number {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const { sampleBytes, sampleType } = format;
  if (sampleBytes === 1) return sampleType ? (at) => view.getInt8(at) : (at) => data[at];
  if (sampleBytes === 2) {
    return sampleType ? (at) => view.getInt16(at, true) : (at) => view.getUint16(at, true);
  }
  if (sampleType === "float") return (at) => view.getFloat32(at, true) || 0;
  return sampleType ? (at) => view.getInt32(at, true) : (at) => view.getUint32(at, true);
}

export function colourChannels({ channels, alpha }: PixelFormat): number {
  return channels - Number(alpha);
}

/** A function from a pixel's byte offset to its colour, as the bytes R, G, B, A from the lowest. */
export function colourReader(pixels: Pixels, display: Display): (at: number) => number {
  const [read, { clear }] = [ownColours(pixels, display), display];
  if (clear === undefined) return read;
  // Smaller levels of a pyramid blend label into the background, so near colours are partly clear.
  return (at) => {
    const colour = read(at);
    if (colour === clear || !(colour >>> 24)) return 0;
    const apart = (shift: number): number =>
      Math.abs((colour >> shift & 255) - (clear >> shift & 255));
    return colour & 0xffffff | Math.min(255, 2 * Math.max(apart(0), apart(8), apart(16))) << 24;
  };
}

function ownColours(pixels: Pixels, display: Display): (at: number) => number {
  const { data, format } = pixels;
  const { sampleBytes: size, palette, alpha } = format;
  const read = sampleReader(pixels);
  if (palette) {
    const colours = new Int32Array(palette.slice().buffer);
    return (at) => colours[read(at)] ?? 0;
  }
  const count = colourChannels(format);
  const alphaAt = alpha ? format.channels * size - 1 : -1;
  const opacity = (at: number): number => (alpha ? data[at + alphaAt] : 255) << 24;
  if (size === 1 && count === 3 && !display.top && !display.channels) {
    return (at) => data[at] | data[at + 1] << 8 | data[at + 2] << 16 | opacity(at);
  }
  const shown = display.channels?.filter((channel) => channel < count) ?? [...Array(count).keys()];
  const inks = shown.map((_, i) =>
    shown.length === 1 ? [1, 1, 1] : CHANNEL_INKS[i % CHANNEL_INKS.length]
  );
  const scale = 255 / (display.top ?? (size === 1 ? 255 : size === 2 ? 65_535 : 1));
  return (at) => {
    let [r, g, b] = [0.5, 0.5, 0.5];
    for (let i = 0; i < shown.length; i++) {
      const value = Math.max(0, read(at + shown[i] * size) * scale);
      r += value * inks[i][0];
      g += value * inks[i][1];
      b += value * inks[i][2];
    }
    return Math.min(255, r) | Math.min(255, g) << 8 | Math.min(255, b) << 16 | opacity(at);
  };
}

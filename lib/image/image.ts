import { SectileError } from "../errors.ts";
import { enforce } from "../limits.ts";

/** How a pixel lies in memory: interleaved little-endian samples, with any alpha last. */
export interface PixelFormat {
  channels: number;
  sampleBytes: 1 | 2 | 4;
  alpha: boolean;
  /** Samples are unsigned integers unless this says otherwise. */
  sampleType?: "signed" | "float";
  /** The bits that the file has for a sample, if they are not `sampleBytes`' worth. */
  bits?: number;
  /** RGBA for each value of a one-channel image. It is for showing them, and for `--colour`. */
  palette?: Uint8Array;
  /**
   * A name or "" for each sample, if they are channels and not plainly the colours of a picture.
   * All are then measured, even the last of a file that is tagged `alpha`.
   */
  names?: readonly string[];
  /** Whether channels that have no telling names might be red, green and blue after all. */
  maybeRgb?: boolean;
}

export interface Pixels {
  width: number;
  height: number;
  format: PixelFormat;
  /** Begins at the first pixel. Valid until the image's next block is decoded. */
  data: Uint8Array;
  /** Bytes from one row to the next. */
  stride: number;
}

export interface Size {
  width: number;
  height: number;
}

export interface Rect extends Size {
  x: number;
  y: number;
}

/** Some rows of an image: the first, and the one after the last. */
export type Band = readonly [top: number, bottom: number];

/** A tile, or a band of whole rows. */
export interface Block extends Rect {
  /** A tile's stored bytes and where in it the block begins. Equal sources give equal pixels. */
  source?: { bytes: Uint8Array; left: number; top: number };
  decode(): Pixels | Promise<Pixels>;
}

/** One resolution of an image. */
export interface Level {
  width: number;
  height: number;
  /** Whether its blocks can differ in format, as Deep Zoom tiles can. */
  mixed?: boolean;
  /** Reading can begin at any multiple of this. Without it, every read decodes from the top. */
  tileHeight?: number;
  /** The blocks that meet `window`, or all of them: left to right, then top to bottom. */
  blocks(window?: Rect): AsyncIterable<Block>;
  /** Where each of its channels or planes has pixels in the file, if it can have gaps. */
  stored?(): Promise<(readonly Rect[])[]>;
}

/** How far a lossy codec moves a colour, in each of R, G and B. */
export const LOSSY_TOLERANCE = 10;

export interface Image extends Level {
  location: string;
  /** Whether the codec may have changed colours, as JPEG does. */
  lossy: boolean;
  /** What the reader left aside that the user should know of. */
  warnings: string[];
  /** Whether the file has further planes, which cannot be chosen. */
  unreadPlanes?: boolean;
  /** Absent if the file has one level and says nothing of itself. Counting never needs it. */
  describe?(): Promise<SlideFacts>;
}

export interface SlideFacts {
  /** Full size first. */
  levels: Level[];
  vendor?: string;
  umPerPixel?: number;
  /** What in the file says so. */
  umPerPixelFrom?: string;
  /** Why a size that the file states is not believed. */
  notPixelSize?: string;
  magnification?: number;
  channelNames?: string[];
  properties?: Record<string, string>;
  /** Such as "label" and "macro". */
  associated?: Record<string, Level | undefined>;
}

/** What a level that is made of others has for `stored`. */
export function storedIn(parts: readonly Level[]): Level["stored"] {
  if (!parts.some((part) => part.stored)) return undefined;
  return async () => (await Promise.all(parts.map((part) => part.stored?.() ?? []))).flat();
}

/** A level as a plain object, which unlike a class's instance can be spread into an image. */
export function membersOf(level: Level): Level {
  const { width, height, mixed, tileHeight } = level;
  const blocks: Level["blocks"] = (window) => level.blocks(window);
  return { width, height, mixed, tileHeight, blocks, stored: storedIn([level]) };
}

/** The format of the first pixel. */
export async function firstFormat(level: Level): Promise<PixelFormat> {
  for await (const block of level.blocks({ x: 0, y: 0, width: 1, height: 1 })) {
    return (await block.decode()).format;
  }
  throw new Error("the image has no pixels");
}

export function pixelBytes(format: PixelFormat): number {
  return format.channels * format.sampleBytes;
}

export function checkSize(file: string, width: number, height: number): void {
  if (!(Number.isInteger(width) && Number.isInteger(height) && width > 0 && height > 0)) {
    throw new SectileError(file, `the image says it is ${width} × ${height}. Export it again.`);
  }
  enforce("imageSidePx", Math.max(width, height), file, "pixels on one side");
  enforce("imagePixels", width * height, file, "pixels");
}

export function crop(pixels: Pixels, { x, y, width, height }: Rect): Pixels {
  const start = y * pixels.stride + x * pixelBytes(pixels.format);
  return { ...pixels, width, height, data: pixels.data.subarray(start) };
}

/** The tiles of a grid that meet `window`, cut to the image, in reading order. */
export function* tilesOf(
  size: Size,
  tileWidth: number,
  tileHeight: number,
  window: Rect = { x: 0, y: 0, width: size.width, height: size.height },
): Generator<Rect & { column: number; row: number }> {
  const right = Math.min(size.width, window.x + window.width);
  const bottom = Math.min(size.height, window.y + window.height);
  const [firstColumn, firstRow] = [window.x / tileWidth, window.y / tileHeight]
    .map((n) => Math.max(0, Math.floor(n)));
  for (let row = firstRow; row * tileHeight < bottom; row++) {
    for (let column = firstColumn; column * tileWidth < right; column++) {
      const [x, y] = [column * tileWidth, row * tileHeight];
      const width = Math.min(tileWidth, size.width - x);
      yield { column, row, x, y, width, height: Math.min(tileHeight, size.height - y) };
    }
  }
}

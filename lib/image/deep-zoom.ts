import * as z from "zod";
import { SectileError } from "../errors.ts";
import { enforce } from "../limits.ts";
import { decodeText } from "../text/decode.ts";
import { validate } from "../json.ts";
import {
  type Block,
  checkSize,
  crop,
  type Image,
  type Level,
  type Pixels,
  type SlideFacts,
  tilesOf,
} from "./image.ts";
import { Scratch } from "./samples.ts";
import { isLossy } from "./signature.ts";
import { decodeTile } from "./tile.ts";

/** The tiles of a pyramid, in a ZIP or a folder, by names such as "12/3_0.png". */
export interface TileSource {
  /** Yields each tile with its bytes, in order, fetching ahead. */
  read<T extends { name: string }>(tiles: Iterable<T>): AsyncIterable<[T, Uint8Array]>;
  has(name: string): Promise<boolean>;
}

const SMALLEST_LEVEL_PX = 256;

const count = z.string().regex(/^\d+$/).transform(Number);
const descriptorSchema = z.object({
  tilesize: count.pipe(z.number().min(1)),
  overlap: count.default(0),
  format: z.string().regex(/^\w+$/),
  width: count,
  height: count,
});
type Descriptor = z.infer<typeof descriptorSchema>;

export function missingTile(location: string, name: string): SectileError {
  return new SectileError(location, `tile ${name} is missing. Copy or make the pyramid again.`);
}

function parseDescriptor(bytes: Uint8Array, location: string): Descriptor {
  const pairs = decodeText(bytes.subarray(0, 16_384), location)
    .matchAll(/\b(\w+)\s*=\s*["']\s*([^"'\s]*)\s*["']/g);
  const attributes = Object.fromEntries(pairs.map(([, key, value]) => [key.toLowerCase(), value]));
  return validate(descriptorSchema, attributes, location);
}

export function fullLevel({ width, height }: { width: number; height: number }): number {
  return 32 - Math.clz32(Math.max(width, height) - 1);
}

function levelOf(location: string, dzi: Descriptor, tiles: TileSource, halvings: number): Level {
  const { tilesize, overlap, format } = dzi;
  const number = fullLevel(dzi) - halvings;
  const [width, height] = [dzi.width, dzi.height].map((side) => Math.ceil(side / 2 ** halvings));
  return {
    width,
    height,
    mixed: true,
    tileHeight: tilesize,
    async *blocks(window): AsyncGenerator<Block> {
      const scratch = new Scratch();
      const wanted = tilesOf({ width, height }, tilesize, tilesize, window)
        .map((tile) => ({ tile, name: `${number}/${tile.column}_${tile.row}.${format}` }));
      for await (const [{ tile, name }, bytes] of tiles.read(wanted)) {
        const [left, top] = [Math.min(overlap, tile.x), Math.min(overlap, tile.y)];
        const decode = async (): Promise<Pixels> => {
          const tileName = `${location} (tile ${name})`;
          const pixels = await decodeTile(tileName, bytes, scratch);
          const needed = [left + tile.width, top + tile.height];
          // Edge tiles may be padded to full size, but anything else means another tile grid.
          const fits = [pixels.width, pixels.height]
            .every((side, axis) => side >= needed[axis] && side <= tilesize + 2 * overlap);
          if (fits) return crop(pixels, { ...tile, x: left, y: top });
          throw new SectileError(
            tileName,
            `it is ${pixels.width} × ${pixels.height}, which does not fit TileSize ${tilesize} and ` +
              `Overlap ${overlap}. Make the pyramid again.`,
          );
        };
        yield { ...tile, source: { bytes, left, top }, decode };
      }
    },
  };
}

export async function openDeepZoom(
  location: string,
  descriptor: Uint8Array,
  tiles: TileSource,
): Promise<Image> {
  const dzi = parseDescriptor(descriptor, location);
  checkSize(location, dzi.width, dzi.height);
  const tileCount = Math.ceil(dzi.width / dzi.tilesize) * Math.ceil(dzi.height / dzi.tilesize);
  enforce("tilesPerImage", tileCount, location, "tiles", "Use larger tiles.");
  const full = levelOf(location, dzi, tiles, 0);
  let lossy = false;
  for await (const first of full.blocks({ x: 0, y: 0, width: 1, height: 1 })) {
    lossy = isLossy(first.source!.bytes);
  }
  const describe = async (): Promise<SlideFacts> => {
    const levels = [full];
    for (let last = full; Math.max(last.width, last.height) > SMALLEST_LEVEL_PX;) {
      last = levelOf(location, dzi, tiles, levels.length);
      // Some tools write only the full-size level.
      if (!await tiles.has(`${fullLevel(dzi) - levels.length}/0_0.${dzi.format}`)) break;
      levels.push(last);
    }
    return { levels, vendor: "deep-zoom" };
  };
  return { ...full, location, lossy, warnings: [], describe };
}

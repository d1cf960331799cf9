import { blame } from "../errors.ts";
import { enforce, LIMITS } from "../limits.ts";
import type { File } from "../store/file.ts";
import { type Block, checkSize, type Image, type Pixels, tilesOf } from "./image.ts";
import { openWithSharp, rawPixels } from "./sharp.ts";
import { isLossy } from "./signature.ts";

/** libvips decodes from the top for every band, so bands are as large as memory allows. */
const BAND_PIXELS = 32_000_000;

/** A JPEG or WebP file. Its compressed bytes are held; its pixels come in bands. */
export async function openJpeg(file: File): Promise<Image> {
  const { location } = file;
  const damaged = (error: unknown): never => {
    throw blame(location, "the image is damaged", error);
  };
  enforce("wholeImageFileBytes", file.size, location, "bytes", "Save it as a tiled TIFF or .dzip.");
  const bytes = await file.read(0, file.size);
  const open = (): ReturnType<typeof openWithSharp> => openWithSharp(bytes, LIMITS.imagePixels);
  const { width, height, orientation = 1, channels } = await (await open()).metadata()
    .catch(damaged);
  checkSize(location, width, height);
  const tileHeight = Math.ceil(BAND_PIXELS / width);
  return {
    location,
    width,
    height,
    tileHeight,
    lossy: isLossy(bytes),
    warnings: orientation > 1
      ? ["its EXIF tag asks viewers to turn it, and it is read as stored. Check the overlay."]
      : [],
    async *blocks(window): AsyncGenerator<Block> {
      for (
        const band of tilesOf({ width, height }, width, tileHeight, window)
      ) {
        const decode = async (): Promise<Pixels> => {
          const cut = (await open()).extract({ left: 0, top: band.y, width, height: band.height });
          return await rawPixels(channels === 1 ? cut.toColourspace("b-w") : cut).catch(damaged);
        };
        yield { ...band, decode };
      }
    },
  };
}

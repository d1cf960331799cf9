import { blame } from "../errors.ts";
import type { File } from "../store/file.ts";
import type { Image } from "./image.ts";
import { isLossy } from "./signature.ts";
import { JPEG, PICTURE_CODECS } from "./tiff-codec.ts";
import { TiffLevel } from "./tiff-level.ts";
import { tiffPages } from "./tiff-page.ts";

/** A TIFF or BigTIFF. The first page is the full-size image, in pyramids too. */
export async function openTiff(file: File): Promise<Image> {
  try {
    const readPage = await tiffPages(file);
    const page = await readPage();
    const level = new TiffLevel(page);
    const { width, height } = level;
    const warnings: string[] = [];
    const second = page.next ? await readPage(page.next) : undefined;
    if (second?.ImageWidth === width && second.ImageLength === height) {
      warnings.push("it holds several full-size images, and only the first is read.");
    }
    if (page.Orientation > 1) {
      warnings.push("its Orientation tag asks viewers to turn it, and it is read as stored.");
    }
    let lossy = page.Compression === JPEG;
    if (!lossy && PICTURE_CODECS[page.Compression]) {
      for await (const first of level.blocks({ x: 0, y: 0, width: 1, height: 1 })) {
        lossy = isLossy(first.source!.bytes);
      }
    }
    const blocks: Image["blocks"] = (window) => level.blocks(window);
    return { location: file.location, width, height, lossy, warnings, blocks };
  } catch (error) {
    throw blame(file.location, "the TIFF is damaged", error);
  }
}

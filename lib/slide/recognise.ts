import { Buffer } from "node:buffer";
import { startsWith, viewOf } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import { readRegion } from "../image/bands.ts";
import { openPng } from "../image/png.ts";
import { encodePng } from "../image/png-write.ts";
import { LIMITS } from "../limits.ts";
import { type File, fileOf, readHead } from "../store/file.ts";
import type { Entry, Store } from "../store/store.ts";
import { isOwnZip } from "../store/zip-write.ts";
import { isOwnTiff } from "./tiff-write.ts";

/** Few programs but Sectile write these very bytes for these pixels. */
async function isOwnPng(file: File): Promise<boolean> {
  const head = viewOf(await file.read(16, 8));
  if (head.getUint32(0) * head.getUint32(4) > LIMITS.regionPixels) return false;
  const image = await openPng(file);
  const whole = { x: 0, y: 0, width: image.width, height: image.height };
  const again = encodePng(await readRegion(image, file.location, whole));
  return again.length === file.size && !Buffer.compare(again, await file.read(0, file.size));
}

/** Whether Sectile wrote an image, by the habits of its writers. */
export async function isOwnImage(store: Store, entry: Entry): Promise<boolean> {
  const file = fileOf(store, entry);
  try {
    const head = await readHead(file, 32);
    return startsWith(head, "\x89PNG")
      ? await isOwnPng(file)
      : isOwnZip(head) || await isOwnTiff(file);
  } catch (error) {
    if (error instanceof SectileError) return false;
    throw error;
  }
}

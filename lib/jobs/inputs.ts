import { fingerprint } from "../bytes.ts";
import { mapConcurrent } from "../concurrent.ts";
import { FOREIGN_NAME } from "../image/foreign.ts";
import { enforce } from "../limits.ts";
import { tileFolderOf } from "../image/dzi.ts";
import { sectionNumbersIn, stemOf } from "../registration/names.ts";
import type { Section } from "../registration/series.ts";
import { isWeb, join, nameOf } from "../store/location.ts";
import type { Entry, Store } from "../store/store.ts";

const IMAGES = /\.(png|jpe?g|webp|tiff?|tf8|btf|svs|dzip|dzi|zip)$/i;
const NOT_IMAGES =
  /\.(json|xml|waln|wwrp|lz|flat|seg|txt|[ct]sv|xlsx|md|nut|label|ilp|h5|npy|log)$/i;

/** What file managers and editors leave in a folder. */
export function isLitter(name: string): boolean {
  return /^(\.|~\$)|^(thumbs\.db|desktop\.ini)$/i.test(name);
}

/** A file of unknown type with a section number is tried, so that none is passed over in silence. */
export function isImageName(name: string): boolean {
  return IMAGES.test(name) || FOREIGN_NAME.test(name) ||
    (!NOT_IMAGES.test(name) && sectionNumbersIn(name).length > 0);
}

export function isMaskName(name: string): boolean {
  return isImageName(name) && /_mask$/i.test(stemOf(name));
}

export function isMapName(name: string): boolean {
  return /\.(flat|seg)$/i.test(name);
}

export function isTableName(name: string): boolean {
  return /\.([ct]sv|txt|lz)$/i.test(name);
}

/** The wanted files directly in a folder, by name; or the one file, if that is what it is. */
export async function listFiles(
  store: Store,
  folder: string,
  wanted: (name: string) => boolean,
): Promise<Entry[]> {
  const files: Entry[] = [];
  for await (const entry of store.list(folder, "shallow")) {
    const name = nameOf(entry.location);
    if (name && !isLitter(name) && wanted(name)) files.push(entry);
    enforce("sections", files.length, folder, "files", "Split the series.");
  }
  const single = files.length ? undefined : await store.stat(folder);
  return single ? [single] : files.sort((a, b) => a.location < b.location ? -1 : 1);
}

/**
 * A web server cannot be listed, and LocaliZoom keeps each pyramid in a folder of its own. So where
 * a listing finds no image, they are looked for under the registration's file names.
 */
export async function listImages(
  store: Store,
  folder: string,
  sections: readonly Section[],
): Promise<Entry[]> {
  const listed = !isWeb(folder) || IMAGES.test(folder)
    ? await listFiles(store, folder, isImageName)
    : [];
  if (listed.length) return listed;
  const found = await mapConcurrent(sections, 16, async ({ filename }) => {
    const name = filename.split(/[\\/]/).pop()!;
    for (
      const guess of new Set([
        name,
        `${name}.dzip`,
        `${stemOf(name)}.png`,
        `${stemOf(name)}.tif/${stemOf(name)}.dzi`,
      ])
    ) {
      const entry = stemOf(name).replaceAll(".", "")
        ? await store.stat(join(folder, guess))
        : undefined;
      if (entry) return [entry];
    }
    return [];
  });
  return found.flat();
}

/** An image's file. A `.dzi` is only a description, so its tiles' version goes with it. */
export type ImageFile = Entry & { tiles?: string };

export function withTiles(store: Store, images: readonly Entry[]): Promise<ImageFile[]> {
  return mapConcurrent(images, 4, async (image) => {
    if (!/\.(dzi|xml)$/i.test(image.location)) return image;
    const tiles = await Array.fromAsync(
      store.list(tileFolderOf(image.location), "deep"),
      (tile) => `${tile.location} ${tile.version}`,
    );
    if (tiles.length) return { ...image, tiles: fingerprint(tiles.sort()) };
    // Tiles that cannot be listed may have changed.
    return isWeb(image.location) ? { ...image, tiles: crypto.randomUUID() } : image;
  });
}

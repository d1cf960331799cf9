/** The files that go with each section's image: its mask, its map, its original and its second segmentation. */
import type { Section } from "../../registration/series.ts";
import { fixedPart, splitGlob } from "../../store/glob.ts";
import type { Store } from "../../store/store.ts";
import { type ImageFile, isImageName, isMapName, isMaskName } from "../inputs.ts";
import { listImageFiles, withTiles } from "../list-images.ts";
import { roleOf } from "../roles.ts";
import { type SceneFile, withScenes } from "../scenes.ts";
import type { Options } from "./options.ts";
import { type ImagePair, pairImages, settledAmong } from "./pair-images.ts";

export interface Companions {
  files: SceneFile[];
  /** A section's one file, or one with the reason that it has not exactly one. */
  bySection: Map<Section | undefined, ImagePair>;
}

export function companionsOf(files: SceneFile[], pairs: ImagePair[]): Companions {
  return { files, bySection: new Map(pairs.map((pair) => [pair.section, pair])) };
}

/** A stack is read at the depth that is counted, and a single picture serves every depth. */
export function atDepth({ file, slide }: ImagePair, { z }: Options): ImageFile {
  return z && slide.scenes[(file.scene ?? 1) - 1].planes > 1 ? { ...file, z } : file;
}

/** Cellpose and ilastik leave raw images and segmentations in one folder. */
function ofRole(files: ImageFile[], isRaw: boolean): ImageFile[] {
  const wanted = isRaw ? ["raw"] : ["instances", "classes"];
  const own = files.filter((file) => wanted.includes(roleOf(file).role));
  return own.length ? own : files;
}

/** `counted` are the scenes that the files may be named after. */
export async function planCompanions(
  store: Store,
  options: Options,
  kind: "masks" | "maps" | "originals" | "overlap",
  { sections, counted }: { sections: Section[]; counted: ImagePair[] },
): Promise<Companions | undefined> {
  const [folder, { images }] = [options[kind], options];
  if (!folder) return undefined;
  const amongImages = images && folder === fixedPart(images) && !splitGlob(folder);
  const kinds = {
    masks: [amongImages ? isMaskName : isImageName],
    // VisuAlign exports a picture beside each map.
    maps: [isMapName, isImageName],
    originals: [isImageName],
    overlap: [isImageName],
  }[kind];
  let found: ImageFile[] = [];
  for (const wanted of kinds) {
    if (!found.length) found = await listImageFiles(store, folder, wanted);
  }
  if (kind === "originals" || kind === "overlap") found = ofRole(found, kind === "originals");
  if (kind !== "originals" || options.instances) found = await withTiles(store, found);
  const settled = options.z || counted.length ? undefined : settledAmong(found, sections, options);
  const files = await withScenes(store, found, settled);
  return companionsOf(files, pairImages(files, sections, options, counted));
}

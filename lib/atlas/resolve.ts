import { SectileError } from "../errors.ts";
import { requireEntry } from "../store/file.ts";
import { folderOf, join } from "../store/location.ts";
import type { Store } from "../store/store.ts";
import { readText } from "../text/decode.ts";
import type { Atlas } from "./atlas.ts";
import { spaceOf } from "./catalogue.ts";
import { parseLabels } from "./labels.ts";
import { isAtlasName, openNamedAtlas, openStoredAtlas } from "./library.ts";
import { openVolume } from "./open-volume.ts";
import { sameShape } from "./volume.ts";

/** An atlas's name or location, and what the user says in place of what it says itself. */
export interface AtlasRequest {
  atlas: string;
  labels?: string;
  hemispheres?: string;
  midline?: number;
  voxelSize?: number;
}

/** A bare volume, which has no regions. */
async function openBareVolume(store: Store, location: string): Promise<Atlas> {
  const volume = { entry: await requireEntry(store, location) };
  const { shape, voxelUm } = await openVolume(store, volume);
  const { midline = shape[0] / 2, ...space } = spaceOf(shape) ?? {};
  return { shape, voxelUm, ...space, midline, regions: [], volume, files: [volume.entry] };
}

async function openAtlas(store: Store, { atlas }: AtlasRequest, library: string): Promise<Atlas> {
  if (isAtlasName(atlas)) return await openNamedAtlas(store, library, atlas);
  const folder = await store.stat(atlas) ? undefined : await openStoredAtlas(store, atlas);
  return folder ?? await openBareVolume(store, atlas);
}

/** Reads an atlas's headers and labels, and none of its voxels. */
export async function resolveAtlas(
  store: Store,
  request: AtlasRequest,
  library = "",
): Promise<Atlas> {
  const atlas = await openAtlas(store, request, library);
  if (request.labels || !atlas.regions.length) {
    const labels = request.labels
      ? await requireEntry(store, request.labels)
      : await store.stat(join(folderOf(atlas.volume.entry.location), "labels.csv"));
    if (!labels) {
      throw new SectileError(
        request.atlas,
        "the volume has no region names. Give them with --labels.",
      );
    }
    atlas.regions = parseLabels(await readText(store, labels), labels.location);
    atlas.files.push(labels);
  }
  if (request.hemispheres) {
    atlas.hemispheres = { entry: await requireEntry(store, request.hemispheres) };
    atlas.files.push(atlas.hemispheres.entry);
  }
  const sides = atlas.hemispheres && await openVolume(store, atlas.hemispheres);
  if (sides && !sameShape(sides.shape, atlas.shape)) {
    throw new SectileError(
      atlas.hemispheres!.entry.location,
      `it is ${sides.shape.join(" × ")} voxels, but the atlas is ${atlas.shape.join(" × ")}. ` +
        "Give the hemisphere volume of this atlas.",
    );
  }
  const { voxelSize: size, midline = atlas.midline } = request;
  return { ...atlas, midline, voxelUm: size ? [size, size, size] : atlas.voxelUm };
}

import { SectileError } from "../errors.ts";
import { requireEntry } from "../store/file.ts";
import { folderOf, join } from "../store/location.ts";
import type { Store } from "../store/store.ts";
import { readText } from "../text/decode.ts";
import type { Atlas } from "./atlas.ts";
import { spaceOf } from "./catalogue.ts";
import { parseLabels } from "./labels.ts";
import { openVolume } from "./open-volume.ts";
import { sameShape } from "./volume.ts";

export interface AtlasRequest {
  atlas: string;
  labels?: string;
  hemispheres?: string;
  midline?: number;
  voxelSize?: number;
}

/** Reads an atlas's headers and labels, and none of its voxels. */
export async function resolveAtlas(store: Store, request: AtlasRequest): Promise<Atlas> {
  const volume = { entry: await requireEntry(store, request.atlas) };
  const { shape, voxelUm } = await openVolume(store, volume);
  const labels = request.labels
    ? await requireEntry(store, request.labels)
    : await store.stat(join(folderOf(request.atlas), "labels.csv"));
  if (!labels) {
    throw new SectileError(
      request.atlas,
      "the volume has no region names. Give them with --labels.",
    );
  }
  const hemispheres = request.hemispheres
    ? { entry: await requireEntry(store, request.hemispheres) }
    : undefined;
  const sides = hemispheres && await openVolume(store, hemispheres);
  if (sides && !sameShape(sides.shape, shape)) {
    throw new SectileError(
      request.hemispheres,
      `it is ${sides.shape.join(" × ")} voxels, but the atlas is ${shape.join(" × ")}. ` +
        "Give the hemisphere volume of this atlas.",
    );
  }
  const space = spaceOf(shape);
  const size = request.voxelSize;
  return {
    shape,
    voxelUm: size ? [size, size, size] : space?.voxelUm ?? voxelUm,
    midline: request.midline ?? space?.midline ?? shape[0] / 2,
    regions: parseLabels(await readText(store, labels), labels.location),
    volume,
    hemispheres,
    files: [volume.entry, labels, ...hemispheres ? [hemispheres.entry] : []],
  };
}

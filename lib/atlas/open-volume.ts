import { startsWith } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import { fileOf, readHead } from "../store/file.ts";
import type { Entry, Store } from "../store/store.ts";
import { openNrrd } from "./nrrd.ts";
import type { Shape, Volume, VolumeFile } from "./volume.ts";
import { ZarrVolume } from "./zarr.ts";

/** All that a worker needs to open a volume. */
export interface VolumeSource {
  entry: Entry;
  /** Present if the file is the shard of a stored atlas. */
  zarrShape?: Shape;
}

export async function openVolume(store: Store, source: VolumeSource): Promise<VolumeFile> {
  const file = fileOf(store, source.entry);
  const shape = source.zarrShape;
  if (shape) return { shape, load: () => ZarrVolume.open(file, shape) };
  if (startsWith(await readHead(file, 8), "NRRD")) return await openNrrd(file);
  throw new SectileError(file.location, "this is not an atlas volume. Give a NRRD file.");
}

/** Two atlases with their hemisphere volumes. */
const KEPT_VOLUMES = 4;
const warm = new Map<string, Volume>();

/** A worker keeps its last volumes, since its next task is likely to be of the same series. */
export async function loadVolume(store: Store, source: VolumeSource): Promise<Volume> {
  const key = JSON.stringify(source);
  const volume = warm.get(key) ?? await (await openVolume(store, source)).load();
  warm.delete(key);
  warm.set(key, volume);
  if (warm.size > KEPT_VOLUMES) warm.delete(warm.keys().next().value!);
  return volume;
}

import { startsWith } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import { fileOf, readHead } from "../store/file.ts";
import type { Entry, Store } from "../store/store.ts";
import { openNrrd } from "./nrrd.ts";
import type { Volume, VolumeFile } from "./volume.ts";

/** All that a worker needs to open a volume. */
export interface VolumeSource {
  entry: Entry;
}

export async function openVolume(store: Store, source: VolumeSource): Promise<VolumeFile> {
  const file = fileOf(store, source.entry);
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

import type { Atlas } from "../atlas/atlas.ts";
import { loadVolume } from "../atlas/open-volume.ts";
import { labelMap } from "../count/label-map.ts";
import { openImage } from "../image/open.ts";
import { type AtlasMap, atlasMap } from "../registration/atlas-map.ts";
import { parseMap, type RegionGrid } from "../registration/map-files.ts";
import type { Source } from "../report/report.ts";
import { nameOf } from "../store/location.ts";
import type { Entry, Store } from "../store/store.ts";
import { readSmall } from "../text/decode.ts";
import { isImageName } from "./inputs.ts";

/** All of an atlas and of the options that decides a map. */
export interface MapSetup extends Pick<Atlas, "volume" | "hemispheres" | "shape" | "midline"> {
  box?: string;
  /** The region in each row of the label file, for ready-made maps. */
  idsByRow?: number[];
}

export function mapSetupOf(
  { volume, hemispheres, shape, midline, regions }: Atlas,
  { box, labels, maps }: { box?: string; labels?: string; maps?: string } = {},
): MapSetup {
  const idsByRow = maps && labels ? regions.map(({ id }) => id) : undefined;
  return { volume, hemispheres, shape, midline, box, idsByRow };
}

export type MapSource = Pick<Source, "section" | "map">;

async function readMap(store: Store, map: Entry, idsByRow?: number[]): Promise<RegionGrid> {
  if (isImageName(nameOf(map.location))) return await labelMap(await openImage(store, map));
  return parseMap(await readSmall(store, map), map.location, idsByRow);
}

/** A section's atlas map. Counting and the viewer's overlay both get theirs here. */
export async function mapOf(
  store: Store,
  { box, idsByRow, ...atlas }: MapSetup,
  { section, map }: MapSource,
): Promise<AtlasMap> {
  return await atlasMap(section, {
    regions: map ? await readMap(store, map, idsByRow) : await loadVolume(store, atlas.volume!),
    hemispheres: atlas.hemispheres && await loadVolume(store, atlas.hemispheres),
    shape: atlas.shape ?? [0, 0, 0],
    midline: atlas.midline,
    box: box?.split(",").map((range) => {
      const [low, high] = range.split(":");
      return [Number(low), high ? Number(high) : Infinity];
    }),
  });
}

import type { Atlas } from "../atlas/atlas.ts";
import { loadVolume } from "../atlas/open-volume.ts";
import { type AtlasMap, atlasMap } from "../registration/atlas-map.ts";
import { parseMap } from "../registration/map-files.ts";
import type { Store } from "../store/store.ts";
import { readSmall } from "../text/decode.ts";
import type { Options } from "./options.ts";
import type { PairedSource } from "./plan-sources.ts";

/** A section's atlas map. Counting and the viewer's overlay both get theirs here. */
export async function mapOf(
  store: Store,
  atlas: Atlas,
  { section, map }: Pick<PairedSource, "section" | "map">,
  { box, labels }: Pick<Options, "box" | "labels"> = {},
): Promise<AtlasMap> {
  const idsByRow = map && labels ? atlas.regions.map(({ id }) => id) : undefined;
  return await atlasMap(section, {
    regions: map
      ? parseMap(await readSmall(store, map), map.location, idsByRow)
      : await loadVolume(store, atlas.volume!),
    hemispheres: atlas.hemispheres && await loadVolume(store, atlas.hemispheres),
    shape: atlas.shape ?? [0, 0, 0],
    midline: atlas.midline,
    box: box?.split(",").map((range) => {
      const [low, high] = range.split(":");
      return [Number(low), high ? Number(high) : Infinity];
    }),
  });
}

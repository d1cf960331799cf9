import type { AtlasGeometry } from "../atlas/atlas.ts";
import { loadVolume } from "../atlas/open-volume.ts";
import { takeCensus } from "../count/census.ts";
import { ConnectedLabeller } from "../count/labeller.ts";
import { Places } from "../count/places.ts";
import type { SectionResult } from "../count/result.ts";
import { scanImage } from "../count/scan.ts";
import type { Selection } from "../count/selection.ts";
import { Tally } from "../count/tally.ts";
import type { Image } from "../image/image.ts";
import { openImage } from "../image/open.ts";
import { type AtlasMap, atlasMap } from "../registration/atlas-map.ts";
import type { Size } from "../registration/transform.ts";
import type { Store } from "../store/store.ts";
import type { Options } from "./options.ts";
import type { Plan, Task } from "./plan.ts";

const LOSSY_TOLERANCE = 10;
/** Resizing changes an aspect ratio by far less than this; cropping and rotating by more. */
const ASPECT_LEEWAY = 1.05;

/** A counted section, before it is stored. */
export interface Counted {
  result: Omit<SectionResult, "classes" | "dataBytes">;
  tallies: Tally[];
}

export async function mapOf(
  store: Store,
  atlas: AtlasGeometry,
  section: Task["section"],
): Promise<AtlasMap> {
  return await atlasMap(section, {
    volume: await loadVolume(store, atlas.volume),
    hemispheres: atlas.hemispheres && await loadVolume(store, atlas.hemispheres),
    midline: atlas.midline,
  });
}

function selectionOf({ colour, value, tolerance }: Options, image: Image): Selection {
  if (value !== undefined) return { by: "value", values: [value] };
  return {
    by: "colour",
    colours: [parseInt(colour!, 16)],
    tolerance: tolerance ?? (image.lossy ? LOSSY_TOLERANCE : 0),
  };
}

export function aspectWarnings(image: Size, registered: Size): string[] {
  const ratio = image.width / image.height / (registered.width / registered.height);
  if (Math.max(ratio, 1 / ratio) <= ASPECT_LEEWAY) return [];
  return [
    `it is ${image.width} × ${image.height}, another aspect ratio than the registered ` +
    `${registered.width} × ${registered.height}. If it was cropped or turned, its counts are in ` +
    "the wrong regions: register it as it is now.",
  ];
}

/** Reads a section's image once, and counts it. */
export async function countSection(store: Store, plan: Plan, task: Task): Promise<Counted> {
  const { options } = plan;
  const [image, map] = await Promise.all([
    openImage(store, task.image),
    mapOf(store, plan.atlas, task.section),
  ]);
  const { width, height } = image;
  const places = new Places(map, { width, height });
  const selection = selectionOf(options, image);
  const pixelStep = options.tablesOnly ? undefined : options.pixelStep || "auto";
  const tally = new Tally(places, options, image.location, pixelStep);
  const labeller = new ConnectedLabeller(tally, options.connectivity, 1);
  await scanImage(image, selection, (y, runs, from, to) => labeller.row(y, runs, from, to));
  labeller.finish();
  tally.sampler?.finish();
  return {
    tallies: [tally],
    result: {
      width,
      height,
      tolerance: selection.by === "colour" ? selection.tolerance : 0,
      ids: places.ids,
      areas: [...places.areas(options.area)],
      census: tally.selected ? undefined : await takeCensus(image, selection.by),
      warnings: [...image.warnings, ...aspectWarnings(image, task.section)],
    },
  };
}

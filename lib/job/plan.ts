import type { Atlas } from "../atlas/atlas.ts";
import { canonicalName, CATALOGUE } from "../atlas/catalogue.ts";
import { isAtlasName } from "../atlas/library.ts";
import { resolveAtlas } from "../atlas/resolve.ts";
import { sameShape } from "../atlas/volume.ts";
import { fingerprint } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import { stemOf } from "../registration/names.ts";
import { parseRegistration } from "../registration/read.ts";
import type { Placement, Section, Series } from "../registration/series.ts";
import type { SectionRecord } from "../report/manifest.ts";
import { requireEntry } from "../store/file.ts";
import { nameOf } from "../store/location.ts";
import type { Entry, Store } from "../store/store.ts";
import { confined } from "../store/wrap.ts";
import { readText } from "../text/decode.ts";
import { FORMAT_VERSION } from "../text/stored.ts";
import { VERSION } from "../version.ts";
import { contentVersions, listImages } from "./inputs.ts";
import type { Options } from "./options.ts";
import { pairFiles } from "./pairing.ts";
import type { RunRequest } from "./run.ts";

/** One section to count. */
export interface Task {
  /** Of all that decides the result, which is stored under it. */
  hash: string;
  /** The image's name without extensions, for naming reports. */
  name: string;
  image: Entry;
  section: Section & Placement;
}

/** A job's inputs at one moment. */
export interface Plan {
  options: Options;
  atlas: Atlas;
  /** Files that concern the whole series. */
  inputs: Entry[];
  tasks: Task[];
  /** The tasks that have no stored result, in the order that they are sent. */
  pending: number[];
  /** Images that cannot be counted, and sections with no image. */
  uncounted: SectionRecord[];
  warnings: string[];
}

function checkAtlas(series: Series, atlas: Atlas, alignment: string): void {
  const named = series.atlasName && CATALOGUE.get(canonicalName(series.atlasName));
  const shape = series.atlasShape ?? (named ? named.shape : undefined);
  if (!shape || sameShape(shape, atlas.shape)) return;
  throw new SectileError(
    alignment,
    `it is registered to ${series.atlasName ?? "an atlas"} of ${shape.join(" × ")} voxels, but ` +
      `${atlas.name ?? atlas.volume.entry.location} is ${atlas.shape.join(" × ")}. ` +
      "Give the atlas that the sections were registered to.",
  );
}

async function atlasOf(
  store: Store,
  { options, atlases }: RunRequest,
  series: Series,
): Promise<Atlas> {
  const named = series.atlasName && canonicalName(series.atlasName);
  const atlas = options.atlas ?? (named && isAtlasName(named) ? named : undefined);
  if (!atlas) {
    throw new SectileError(options.alignment, "it names no atlas. Give one with --atlas.");
  }
  const found = await resolveAtlas(store, { ...options, atlas }, atlases);
  if (
    named && found.name && named !== found.name && CATALOGUE.has(named) && CATALOGUE.has(found.name)
  ) {
    series.warnings.push(
      `The sections were registered to ${named}, and are counted in ${found.name}.`,
    );
  }
  return found;
}

/** The options that a worker reads. The rest can change without a section being counted again. */
function countingOptions(options: Options): unknown[] {
  const { colour, value, tolerance, connectivity, minObject, maxObject, area, assign } = options;
  const clouds = options.tablesOnly ? null : options.pixelStep;
  return [colour, value, tolerance, connectivity, minObject, maxObject, area, assign, clouds];
}

/** Reads the registration and the atlas's headers, and pairs images with sections. */
export async function makePlan(
  unconfined: Store,
  request: RunRequest,
): Promise<Omit<Plan, "pending">> {
  const { options, reach } = request;
  const store = reach ? confined(unconfined, reach) : unconfined;
  const registration = await requireEntry(store, options.alignment);
  const series = parseRegistration(await readText(store, registration), options.alignment);
  const atlas = await atlasOf(store, request, series);
  checkAtlas(series, atlas, options.alignment);

  const images = await listImages(store, options.images, series.sections);
  if (!images.length) {
    throw new SectileError(options.images, "there are no images here. Check the path.");
  }
  const pairs = pairFiles(images.map(({ location }) => nameOf(location)), series.sections);
  const versions = await contentVersions(store, images);
  const { volume, hemispheres, midline } = atlas;
  const shared = [FORMAT_VERSION, VERSION, volume, hemispheres, midline, countingOptions(options)];
  const tasks: Task[] = [];
  const uncounted: SectionRecord[] = [];
  pairs.forEach(({ name, section, problem }, i) => {
    const image = images[i];
    if (problem || !section?.anchoring) {
      const reason = `${image.location}: ${problem}`;
      uncounted.push({ number: section?.number, image: name, status: "failed", reason });
      return;
    }
    const hash = fingerprint([shared, image.location, versions[i], section]);
    const placed = { ...section, anchoring: section.anchoring };
    tasks.push({ hash, name: stemOf(name), image, section: placed });
  });
  const paired = new Set(pairs.map(({ section }) => section));
  for (const { number, filename } of series.sections.filter((section) => !paired.has(section))) {
    uncounted.push({ number, image: filename, status: "skipped", reason: "no image" });
  }
  return {
    options,
    atlas,
    inputs: [registration, ...atlas.files],
    tasks: tasks.sort((a, b) => (a.section.number ?? 0) - (b.section.number ?? 0)),
    uncounted,
    warnings: [...series.warnings, ...pairs.flatMap(({ warning }) => warning ?? [])],
  };
}

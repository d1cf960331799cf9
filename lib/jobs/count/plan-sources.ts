import { fingerprint } from "../../bytes.ts";
import { SectileError } from "../../errors.ts";
import { enforce } from "../../limits.ts";
import { stemOf } from "../../registration/names.ts";
import type { Section } from "../../registration/series.ts";
import { type LabelClass, safeName, type SectionRecord, type Source } from "../../report/report.ts";
import { nameOf } from "../../store/location.ts";
import type { Entry, Store } from "../../store/store.ts";
import {
  type ImageFile,
  isImageName,
  isMapName,
  isMaskName,
  isTableName,
  listFiles,
  listImages,
  withTiles,
} from "../inputs.ts";
import type { Options } from "./options.ts";
import { readPointSets, UNCLASSIFIED } from "./point-sets.ts";
import { pairFiles } from "../../registration/pairing.ts";

/** A section with every file that it is counted from. */
export interface PairedSource extends Source {
  file: ImageFile;
  number?: number;
  /** Of its own points, where a table holds several sections'. */
  pointsVersion?: string;
  mask?: ImageFile;
  map?: Entry;
  /** For points: the image that gives their frame. */
  frame?: Entry;
}

export interface SourcePlan {
  sources: PairedSource[];
  classes: LabelClass[];
  /** Files that cannot be counted, and sections with none. */
  uncounted: SectionRecord[];
  /** Every file that was found, whether or not it has a section. */
  listed: Entry[];
  warnings: string[];
}

interface Candidate {
  title: string;
  file: ImageFile;
  pointsVersion?: string;
}

async function listPoints(store: Store, options: Options): Promise<[Candidate[], LabelClass[]]> {
  const candidates: Candidate[] = [];
  const names = new Set<string>();
  for (const file of await listFiles(store, options.points!, isTableName)) {
    for (const set of await readPointSets(store, file, options.pixelSize)) {
      candidates.push({ title: set.name, file, pointsVersion: fingerprint(set) });
      for (const point of set.points) names.add(point.class || UNCLASSIFIED);
      enforce("classes", names.size, file.location, "classes", "Merge some.");
    }
  }
  if (!candidates.length) {
    throw new SectileError(options.points, "there are no points here. Check the path.");
  }
  return [
    candidates,
    names.size > 1 ? [...names].sort().map((name) => ({ name })) : [{ name: "" }],
  ];
}

async function listImageCandidates(
  store: Store,
  options: Options,
  sections: Section[],
): Promise<Candidate[]> {
  if (!options.images) return [];
  const images = (await listImages(store, options.images, sections))
    .filter(({ location }) => options.masks !== options.images || !isMaskName(nameOf(location)));
  if (!images.length) {
    throw new SectileError(options.images, "there are no images here. Check the path.");
  }
  return (await withTiles(store, images)).map((file) => ({ title: nameOf(file.location), file }));
}

function classesOf({ classes, colour, value }: Options): LabelClass[] {
  if (!classes) return [{ name: "", colour, value }];
  return Object.entries(classes).map(([name, is]) =>
    typeof is === "string" ? { name, colour: is } : { name, value: is }
  );
}

/** Each section's one file among `files`, or why it has not exactly one. */
export function companions(
  files: Entry[],
  sections: Section[],
  pattern?: string,
): Map<Section | undefined, Entry | string> {
  const pairs = pairFiles(files.map(({ location }) => nameOf(location)), sections, pattern);
  return new Map(pairs.map(({ section, problem }, i) => [section, problem ?? files[i]]));
}

/** Lists a job's files and gives each its section. */
export async function planSources(
  store: Store,
  options: Options,
  sections: Section[],
): Promise<SourcePlan> {
  const { masks, maps, sectionPattern: pattern } = options;
  const images = await listImageCandidates(store, options, sections);
  const [candidates, classes] = options.points
    ? await listPoints(store, options)
    : [images, classesOf(options)];
  const listed: Entry[] = [];
  const find = async (
    folder: string | undefined,
    wanted: (name: string) => boolean,
  ): Promise<ReturnType<typeof companions> | undefined> => {
    if (!folder) return undefined;
    const files = await withTiles(store, await listFiles(store, folder, wanted));
    listed.push(...files);
    return companions(files, sections, pattern);
  };
  const extras = {
    mask: await find(masks, masks === options.images ? isMaskName : isImageName),
    map: await find(maps, isMapName),
    frame: options.points && options.images
      ? companions(images.map(({ file }) => file), sections, pattern)
      : undefined,
  };
  const pairs = pairFiles(candidates.map(({ title }) => title), sections, pattern);
  const paired = new Set(pairs.map(({ section }) => section));
  // An image with no points in the table is a section with no cells, whose area counts.
  for (const [section, file] of extras.frame ?? []) {
    if (!section || paired.has(section) || typeof file === "string") continue;
    paired.add(section);
    pairs.push({ name: nameOf(file.location), section });
    candidates.push({ title: nameOf(file.location), file });
  }
  const plan: SourcePlan = {
    sources: [],
    classes,
    uncounted: [],
    listed: [...listed, ...[...images, ...candidates].map(({ file }) => file)],
    warnings: pairs.flatMap(({ warning }) => warning ?? []),
  };
  pairs.forEach(({ name: title, section, problem }, i) => {
    const own: Pick<PairedSource, keyof typeof extras> = {};
    for (const kind of Object.keys(extras) as (keyof typeof extras)[]) {
      const found = extras[kind] &&
        (extras[kind].get(section) ??
          `its section has no ${kind === "frame" ? "image" : kind}. Add one.`);
      if (typeof found === "string") problem ??= found;
      else own[kind] = found;
    }
    if (problem || !section?.anchoring) {
      const { location } = candidates[i].file;
      const reason = `${
        nameOf(location) === title ? location : `${location} (${title})`
      }: ${problem}`;
      plan.uncounted.push({ number: section?.number, image: title, status: "failed", reason });
    } else {
      const placed = { ...section, anchoring: section.anchoring, annotations: undefined };
      plan.sources.push({
        ...candidates[i],
        ...own,
        number: section.number,
        name: safeName(stemOf(title)),
        section: placed,
      });
    }
  });
  for (const { number, filename } of sections.filter((section) => !paired.has(section))) {
    plan.uncounted.push({
      number,
      image: filename,
      status: "skipped",
      reason: options.points ? "no points" : "no image",
    });
  }
  plan.sources.sort((a, b) => (a.section.number ?? 0) - (b.section.number ?? 0));
  return plan;
}

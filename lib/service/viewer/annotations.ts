/** Point annotations, in a LocaliZoom file that holds one series and that several people may edit. */
import { relative } from "node:path";
import * as z from "zod";
import { SectileError, TransientError } from "../../errors.ts";
import { parseJson } from "../../json.ts";
import { parseRegistration } from "../../registration/read.ts";
import { isSameFile } from "../../store/folder.ts";
import { join, nameOf } from "../../store/location.ts";
import type { Entry, Store } from "../../store/store.ts";
import { decodeText } from "../../text/decode.ts";
import { FORMAT_VERSION, storedBytes } from "../../text/stored.ts";
import type { Annotations } from "./protocol.ts";
import type { ViewedSeries } from "./series.ts";

const SAVE_TRIES = 20;

type Points = Annotations[string];

const savedSchema = z.looseObject({
  formatVersion: z.literal(FORMAT_VERSION),
  /** Its registration and its images, from its own folder. Absent from the files of version 0.1. */
  series: z.array(z.string()).optional(),
  sections: z.array(z.looseObject({ filename: z.string() })),
});

interface Found {
  location: string;
  /** Absent if there is no such file yet. */
  entry?: Entry;
  /** Absent too if the file is not Sectile's to write. */
  saved?: z.infer<typeof savedSchema>;
  points: Annotations;
}

function pointsOf(sections: ViewedSeries["registered"]): Annotations {
  return Object.fromEntries(
    sections.flatMap(({ filename, annotations }) =>
      annotations?.length ? [[filename, annotations]] : []
    ),
  );
}

function namesOf({ options, annotations }: ViewedSeries): string[] {
  return [options.alignment, options.images ?? options.points!].map((path) =>
    relative(annotations, path)
  );
}

/** The version is taken first, so a file that changes meanwhile is not saved over. */
async function read(
  { store, options }: ViewedSeries,
  location: string,
): Promise<Found & { names: string[] }> {
  const entry = await store.stat(location);
  const bytes = entry && await store.get(location);
  if (!bytes) return { location, entry, points: {}, names: [] };
  try {
    const text = decodeText(bytes, location);
    const { sections } = await parseRegistration(text, location);
    const registration = await store.stat(options.alignment);
    const isInput = registration && isSameFile(registration, entry);
    const saved = isInput ? undefined : savedSchema.safeParse(parseJson(text, location)).data;
    return {
      location,
      entry,
      saved,
      points: pointsOf(sections),
      names: sections.map(({ filename }) => filename),
    };
  } catch (error) {
    if (!(error instanceof SectileError)) throw error;
    return { location, entry, points: {}, names: [] };
  }
}

/**
 * A series has `annotations.lz`, unless that is another series' or another program's. Then it has a
 * file named after its registration. Until it has any, its points are those that it came with.
 */
async function find(series: ViewedSeries): Promise<Found> {
  const { annotations: folder, options: { prefix, alignment }, registered } = series;
  const [plain, named] = await Promise.all(
    ["", `${nameOf(alignment)}.`].map((part) =>
      read(series, join(folder, `${prefix}${part}annotations.lz`))
    ),
  );
  if (named.entry) return named;
  const filenames = new Set(registered.map(({ filename }) => filename));
  const isOfSeries = plain.names.some((name) => filenames.has(name)) &&
    (plain.saved?.series?.some((name, i) => name === namesOf(series)[i]) ?? true);
  if (isOfSeries) return plain.saved ? plain : { ...named, points: plain.points };
  return { ...plain.entry ? named : plain, points: pointsOf(registered) };
}

export async function readAnnotations(series: ViewedSeries): Promise<Annotations> {
  return (await find(series)).points;
}

/** The registration with each section's points, and then whatever else `saved` has points in. */
export function lzFile(
  series: ViewedSeries,
  points: Annotations,
  saved?: Found["saved"],
): Uint8Array {
  const kept = new Map(Object.entries(points));
  const sections = series.registered.map((
    { filename, number, width, height, anchoring, markers },
    i,
  ) => (
    {
      filename,
      nr: number,
      snr: i + 1,
      width,
      height,
      ouv: anchoring,
      markers,
      poi: kept.get(filename) ?? [],
    }
  ));
  for (const { filename } of sections) kept.delete(filename);
  const others = saved?.sections.filter(({ filename }) => kept.has(filename)) ?? [];
  return storedBytes({
    atlas: series.atlasName,
    series: namesOf(series),
    sections: [...sections, ...others],
  });
}

/** What one person did to a section. Points that it does not name are left as they are. */
export interface Change {
  points: Points;
  removed: Points;
}

function changed(stored: Points, { points, removed }: Change): Points {
  const keyOf = ({ x, y }: Points[number]): string => `${x} ${y}`;
  const named = new Set([...points, ...removed].map(keyOf));
  return [...stored.filter((point) => !named.has(keyOf(point))), ...points];
}

/** `store` may write. If someone else saves meanwhile, the change is made again on their file. */
export async function saveAnnotations(
  store: Store,
  series: ViewedSeries,
  filename: string,
  change: Change,
): Promise<void> {
  for (let tries = 0; tries < SAVE_TRIES; tries++) {
    const { location, entry, saved, points } = await find(series);
    if (entry && !saved) {
      throw new SectileError(
        location,
        "it is not as Sectile saved it. Move it, and points can be saved again.",
      );
    }
    const own = changed(Object.hasOwn(points, filename) ? points[filename] : [], change);
    if (
      await store.create(
        location,
        lzFile(series, { ...points, [filename]: own }, saved),
        entry?.version,
      )
    ) return;
    await new Promise((resolve) => setTimeout(resolve, Math.random() * 20 * tries));
  }
  throw new TransientError(`${series.annotations}: too many saves at once.`);
}

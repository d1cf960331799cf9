import { fingerprint } from "../bytes.ts";
import { parseRegistration } from "../registration/read.ts";
import type { Series } from "../registration/series.ts";
import type { Fit } from "../stain/fit.ts";
import { requireEntry } from "../store/file.ts";
import type { Entry, Store } from "../store/store.ts";
import { confined } from "../store/wrap.ts";
import { readText } from "../text/decode.ts";
import { FORMAT_VERSION } from "../text/stored.ts";
import { VERSION } from "../version.ts";
import { type Options, PATH_OPTIONS } from "./options.ts";
import { type AtlasPlan, planAtlas } from "./plan-atlas.ts";
import { type PairedSource, planSources, type SourcePlan } from "./plan-sources.ts";
import type { RunRequest } from "./run.ts";

/** One section to count. */
export interface Task extends PairedSource {
  /** Of all that decides the result, which is stored under it. */
  hash: string;
  /** The same for its histogram, if one threshold is to serve the series. */
  histogramHash?: string;
}

/** A job's inputs at one moment. */
export interface Plan extends AtlasPlan, Omit<SourcePlan, "sources"> {
  options: Options;
  webNutil?: RunRequest["webNutil"];
  /** The colours that images are normalised to. */
  reference?: Fit;
  /** Every file that is read, but for the images. */
  inputs: Entry[];
  tasks: Task[];
  /** The tasks that have no stored result, in the order that they are sent. */
  pending: number[];
}

/** Options that no worker reads, or whose effect is hashed in another form. Any other counts. */
const NOT_HASHED = new Set<string>([
  ...PATH_OPTIONS,
  "prefix",
  "force",
  "sectionPattern",
  "ignoreWarp",
  "ignoreDamage",
  "regions",
]);

export function storeFor(store: Store, { reach }: Pick<RunRequest, "reach">): Store {
  return reach ? confined(store, reach) : store;
}

export async function readSeries(
  store: Store,
  options: Options,
): Promise<Series & { file: Entry }> {
  const file = await requireEntry(store, options.alignment);
  return { ...await parseRegistration(await readText(store, file), file.location, options), file };
}

export async function fitReference(
  store: Store,
  { normalise, reference }: Options,
): Promise<{ file: Entry; fit: Fit } | undefined> {
  if (!normalise || !reference) return undefined;
  const [{ openImage }, { fitImage }] = await Promise.all([
    import("../image/open.ts"),
    import("../stain/normalise.ts"),
  ]);
  const file = await requireEntry(store, reference);
  return { file, fit: await fitImage(await openImage(store, file), normalise) };
}

/** With one threshold for the series, every section's result depends on all the histograms. */
function withSeriesThreshold(tasks: Task[]): Task[] {
  const all = fingerprint(tasks.map(({ hash }) => hash));
  return tasks.map((task) => ({
    ...task,
    histogramHash: task.hash,
    hash: fingerprint([task.hash, all]),
  }));
}

/** Reads the registration and the atlas's headers, and pairs images with sections. */
export async function makePlan(
  unconfined: Store,
  request: RunRequest,
): Promise<Omit<Plan, "pending">> {
  const [store, { options }] = [storeFor(unconfined, request), request];
  const series = await readSeries(store, options);
  const atlasPlan = await planAtlas(store, request, series);
  const { sources, ...sourcePlan } = await planSources(store, options, series.sections);
  const reference = await fitReference(store, options);
  const { files, regions, ...geometry } = atlasPlan.atlas;
  const shared = fingerprint([
    [FORMAT_VERSION, VERSION, geometry, atlasPlan.regionIds, sourcePlan.classes, reference?.fit],
    Object.entries(options).filter(([name, value]) => !NOT_HASHED.has(name) && value !== undefined)
      .sort(),
    // Pictures and object tables have regions' colours and names, and .flat maps need their order.
    options.tablesOnly && !options.maps ? [] : [regions, Boolean(options.labels)],
  ]);
  // A table's version changes with any of its sections, so a source's own version stands for it.
  const tasks = sources.map((source) => ({
    ...source,
    hash: fingerprint([shared, { ...source, file: source.file.location }]),
  }));
  return {
    ...atlasPlan,
    ...sourcePlan,
    options,
    webNutil: request.webNutil,
    reference: reference?.fit,
    tasks: options.threshold === "otsu-series" ? withSeriesThreshold(tasks) : tasks,
    inputs: [
      series.file,
      ...files,
      ...reference ? [reference.file] : [],
      ...sources.flatMap(({ mask, map, frame }) =>
        [mask, map, frame].filter((file) => file !== undefined)
      ),
    ],
    warnings: [
      ...request.warnings ?? [],
      ...series.warnings,
      ...atlasPlan.warnings,
      ...sourcePlan.warnings,
    ],
  };
}

import type { RegionChoice } from "../../../atlas/hierarchy.ts";
import { mapConcurrent } from "../../../concurrent.ts";
import { type BandCount, joinBands, writeBand } from "../../../count/bands.ts";
import {
  type BandIntensity,
  joinIntensity,
  writeIntensity,
} from "../../../count/intensity-bands.ts";
import { Places } from "../../../count/places.ts";
import type { ClassCount, SectionCount } from "../../../count/result.ts";
import { addSigns, type Signs } from "../../../count/signs.ts";
import { writePlaces } from "../../../count/stored-places.ts";
import { type RunSpans, RunWriter } from "../../../count/stored-runs.ts";
import { Tally } from "../../../count/tally.ts";
import type { Divisible, Given, Key, Results, Stage, Task } from "../../../engine/stage.ts";
import type { Band } from "../../../image/image.ts";
import { aspectWarnings } from "../../../registration/aspect.ts";
import { mapAspectWarnings } from "../../../registration/map-files.ts";
import { geometryOf } from "../../../registration/transform.ts";
import type { LabelClass } from "../../../report/report.ts";
import type { Fit } from "../../../stain/fit.ts";
import { Layout } from "../../../store/layout.ts";
import { sizeLimits } from "../../detect/scale.ts";
import { CELLS } from "../../detect/stages/cells.ts";
import { DETECT } from "../../detect/stages/detect.ts";
import { INSPECT } from "../../detect/stages/inspect.ts";
import { MEASURE } from "../../detect/stages/measure.ts";
import { mapOf, type MapSetup, mapSetupOf } from "../../section-map.ts";
import { readMask } from "../../slide.ts";
import { emptyMaskWarning } from "../empty-mask.ts";
import type { OptionsOf } from "../options.ts";
import type { PairedSource } from "../plan-sources.ts";
import type { Plan } from "../plan.ts";
import { openSubject, type SubjectInput } from "../subject.ts";

interface Shared {
  atlas: MapSetup;
  choice?: RegionChoice;
  classes: LabelClass[];
  reference?: Fit;
}

interface Input extends Pick<PairedSource, "section" | "map" | "mask"> {
  location: string;
  subject: SubjectInput;
}

interface BandFacts {
  classes: BandCount[];
  intensity?: BandIntensity;
  signs?: Signs;
}

async function subjectOf(plan: Plan, earlier: Results, item: number): Promise<SubjectInput> {
  const source = plan.items[item];
  const { file, title, frame, pointsVersion, section: { width, height, unsized } } = source;
  const { points, pixelSize, markers, minOverlap } = plan.options;
  if (points) {
    return {
      of: "points",
      table: pointsVersion ? file : undefined,
      title,
      pixelSize,
      choice: plan.points?.choice,
      frame,
      registered: unsized ? undefined : { width, height },
    };
  }
  const [inspected, cells] = [earlier.key(INSPECT, item), earlier.key(CELLS, item)];
  const key: Key<{ label: RunSpans }> | undefined = cells ?? earlier.key(DETECT, item);
  const marking = markers && {
    key: earlier.key(MEASURE, item)!,
    markers: plan.measuring!.markers,
    leastOverlap: minOverlap,
  };
  const slide = inspected && (await earlier.read(inspected)).facts;
  if (!key || !slide) return { of: "image", file, fit: slide ? slide.fit : undefined, marking };
  return {
    of: "detected",
    key,
    areCells: Boolean(cells),
    marking,
    ...sizeLimits(plan, source, slide, (await earlier.read(key)).facts.label),
  };
}

async function taskOf(plan: Plan, earlier: Results, item: number): Promise<Task<Input>> {
  const { section, map, mask, file, pointsVersion } = plan.items[item];
  const subject = await subjectOf(plan, earlier, item);
  const input = { section, map, mask, location: file.location, subject };
  // A table changes with any of its sections, so the version of a section's own points stands for it.
  return {
    item,
    input,
    version: pointsVersion && { ...input, subject: { ...subject, table: pointsVersion } },
  };
}

async function open(
  given: Given<OptionsOf<"count">, Shared, Input>,
): Promise<Divisible<SectionCount, BandFacts>> {
  const { store, options, shared, input } = given;
  const { section, location: file } = input;
  const subject = await openSubject({ ...given, input: input.subject });
  const { least = 0, most = undefined, areCells = false } = input.subject.of === "detected"
    ? input.subject
    : {};
  const largest = Math.min(options.maxObject ?? Infinity, most ?? Infinity);
  const rules = {
    ...options,
    minObject: Math.max(options.minObject, least),
    maxObject: largest < Infinity ? largest : undefined,
    // A cell at the atlas's edge is not cut there, so that its measures are of what is counted.
    insideOnly: areCells && options.tissue === "atlas",
  };
  // A task that is only cut needs no map, and one that is not cut needs it twice.
  let laying: Promise<Places> | undefined;
  const layPlaces = (): Promise<Places> =>
    laying ??= Promise.all([
      mapOf(store, shared.atlas, input),
      readMask(store, input.mask, options.maskColour),
    ])
      .then(([map, mask]) =>
        new Places(map, subject.size, {
          mask,
          regions: shared.choice,
          hemisphere: options.hemisphere,
        })
      );
  const drawn = !options.tablesOnly;
  return {
    extent: subject.extent,
    async *part(range) {
      const [layout, places] = [new Layout(), await layPlaces()];
      const { width, height } = subject.size;
      const band: Band = subject.extent.length === height ? range : [0, height];
      const tallies = shared.classes.map(() =>
        new Tally(places, rules, file, drawn ? new RunWriter(width, band) : undefined)
      );
      const { edges, channels, signs } = await subject.count(band, places, tallies);
      const classes: BandCount[] = [];
      for (const [i, tally] of tallies.entries()) {
        classes.push(yield* writeBand(layout, tally, edges?.[i] ?? { top: [], bottom: [] }));
      }
      return {
        classes,
        signs,
        intensity: channels &&
          (yield* writeIntensity(layout, channels, { places, band, byCell: drawn })),
      };
    },
    async *join(parts) {
      const [layout, places] = [new Layout(), await layPlaces()];
      const classes: ClassCount[] = [];
      for (const i of shared.classes.keys()) {
        const bands = parts.map(({ file, facts }) => ({ file, count: facts.classes[i] }));
        classes.push(yield* joinBands(layout, bands, { places, rules, file }));
      }
      const measured = parts.flatMap(({ file, facts: { intensity } }) =>
        intensity ? [{ file, intensity }] : []
      );
      const stretch = geometryOf(section).cellStretch(places.map);
      const { warnings, ...facts } = subject.facts(places, classes);
      return {
        ...subject.size,
        ...facts,
        signs: parts.map(({ facts }) => facts.signs).reduce((a, b) => a && b && addSigns(a, b)),
        inAtlas: places.inAtlas,
        tolerance: subject.tolerance,
        ids: places.ids,
        areas: places.areas(options.area),
        stretch: stretch && places.mean(stretch),
        classes,
        ...measured.length ? yield* joinIntensity(layout, measured, places) : { channels: [] },
        ...drawn && (yield* writePlaces(layout, places)),
        warnings: [
          ...warnings,
          ...aspectWarnings(subject.size, section),
          ...input.map
            ? mapAspectWarnings(places.map, subject.size, geometryOf(section).mapSize)
            : [],
          ...places.mask?.isEmpty
            ? [await emptyMaskWarning(store, input.mask!, options.maskColour)]
            : [],
        ],
      };
    },
  };
}

export const COUNTING: Stage<Plan, OptionsOf<"count">, Shared, Input, SectionCount> = {
  name: "count",
  event: "section",
  async plan(plan, earlier) {
    const { atlas, options, choice, classes, reference } = plan;
    return {
      shared: { atlas: mapSetupOf(atlas, options), choice, classes, reference },
      tasks: await mapConcurrent(earlier.sound, 32, (item) => taskOf(plan, earlier, item)),
    };
  },
  open,
};

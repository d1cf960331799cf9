import { takeCensus } from "../count/census.ts";
import { type ChannelSums, sumIntensity } from "../count/intensity.ts";
import { ConnectedLabeller, InstanceLabeller } from "../count/labeller.ts";
import { Stencil } from "../count/stencil.ts";
import { Places } from "../count/places.ts";
import type { SectionResult } from "../count/result.ts";
import { type RowSink, scanImage } from "../count/scan.ts";
import { colourDistance, type Selection } from "../count/selection.ts";
import { Tally } from "../count/tally.ts";
import { SectileError } from "../errors.ts";
import { checkSize, type Image, type Size } from "../image/image.ts";
import { openImage } from "../image/open.ts";
import { type LabelClass, sum } from "../report/report.ts";
import type { Store } from "../store/store.ts";
import type { Options } from "./options.ts";
import { readPointSets, UNCLASSIFIED } from "./plan-sources.ts";
import type { Plan, Task } from "./plan.ts";
import { mapOf } from "./section-map.ts";

const LOSSY_TOLERANCE = 10;
/** Resizing changes an aspect ratio by far less than this; cropping and rotating by more. */
const ASPECT_LEEWAY = 1.05;
/** Cells seldom cover this much of a section. */
const SUSPECT_SHARE = 0.25;

/** A counted section, before it is stored. */
export interface Counted
  extends Pick<SectionResult, "tolerance" | "threshold" | "census" | "warnings"> {
  places: Places;
  /** One for each class. */
  tallies: Tally[];
  channels: ChannelSums[];
}

function selectionOf(options: Options, classes: LabelClass[], image: Image): Selection {
  if (classes[0].colour === undefined) {
    if (image.lossy) {
      throw new SectileError(
        image.location,
        "JPEG does not keep values exactly. Export it as PNG or TIFF, or use --colour.",
      );
    }
    return { by: "value", values: classes.flatMap(({ value }) => value ?? []) };
  }
  const colours = classes.map(({ colour }) => parseInt(colour!, 16));
  const tolerance = options.tolerance ?? (image.lossy ? LOSSY_TOLERANCE : 0);
  if (
    colours.some((a, i) => colours.slice(i + 1).some((b) => colourDistance(a, b) <= 2 * tolerance))
  ) {
    throw new SectileError(
      image.location,
      `with a tolerance of ${tolerance}, a pixel could be of two classes. Lower --tolerance.`,
    );
  }
  return { by: "colour", colours, tolerance };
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

/** Lays the atlas and any mask over an image of `size`, with nothing counted yet. */
async function prepare(
  store: Store,
  plan: Plan,
  task: Task,
  sized: Size | Promise<Size>,
): Promise<Counted> {
  const { options, regionIds } = plan;
  const [{ width, height }, map] = await Promise.all([
    sized,
    mapOf(store, plan.atlas, task, options),
  ]);
  const mask = task.mask &&
    await Stencil.ofMask(await openImage(store, task.mask), parseInt(options.maskColour, 16));
  const places = new Places(map, { width, height }, {
    mask,
    regionIds,
    hemisphere: options.hemisphere,
  });
  const pixelStep = options.tablesOnly ? undefined : options.pixelStep || "auto";
  return {
    places,
    tallies: plan.classes.map(() => new Tally(places, options, task.file.location, pixelStep)),
    channels: [],
    tolerance: 0,
    warnings: [
      ...aspectWarnings(places.image, task.section),
      ...mask?.isEmpty
        ? [`its mask has no pixel of colour ${options.maskColour}, so nothing is counted.`]
        : [],
    ],
  };
}

async function countLabel(
  image: Image,
  { options, classes }: Plan,
  counted: Counted,
): Promise<void> {
  const { tallies, places } = counted;
  const selection = selectionOf(options, classes, image);
  const labellers = tallies.map((tally, i) =>
    options.instances
      ? new InstanceLabeller(tally)
      : new ConnectedLabeller(tally, options.connectivity, i + 1)
  );
  const sink: RowSink = (y, runs, from, to) => {
    for (const labeller of labellers) labeller.row(y, runs, from, to);
  };
  await scanImage(image, selection, places.mask?.cutting(image, sink) ?? sink);
  for (const labeller of labellers) labeller.finish();
  if (selection.by === "colour") counted.tolerance = selection.tolerance;
  if (!options.instances && !options.detect && tallies.some(({ selected }) => !selected)) {
    counted.census = await takeCensus(image, selection.by);
  } else if (options.instances && tallies[0].closed === 1) {
    counted.warnings.push(
      "it has one value, so it is one instance. If it is a plain mask, use --value.",
    );
  }
}

async function countPoints(store: Store, plan: Plan, task: Task): Promise<Counted> {
  const empty = task.file.location === task.frame?.location;
  const set = empty
    ? undefined
    : (await readPointSets(store, task.file, plan.options)).find(({ name }) => name === task.title);
  const frame = set?.size ?? (task.frame && await openImage(store, task.frame));
  const { width, height } = frame ??
    { width: Math.round(task.section.width), height: Math.round(task.section.height) };
  checkSize(task.file.location, width, height);
  const counted = await prepare(store, plan, task, { width, height });
  if (!frame) {
    counted.warnings.push(
      `its points are taken to be in an image of the registered ${width} × ${height}. If not, give --images.`,
    );
  }
  const tallies = new Map(plan.classes.map(({ name }, i) => [name, counted.tallies[i]]));
  for (const { x, y, class: name } of set?.points ?? []) {
    if (!(x >= 0 && y >= 0 && x <= width && y <= height)) {
      throw new SectileError(
        task.file.location,
        `the point ${x}, ${y} of ${task.title} is outside its image of ${width} × ${height}. Give the images that the points were found in with --images.`,
      );
    }
    (tallies.get("") ?? tallies.get(name || UNCLASSIFIED)!).addPoint(
      Math.min(x, width - 1e-6),
      Math.min(y, height - 1e-6),
    );
  }
  return counted;
}

/** Detection makes a mask, and from there on it is counted as a segmentation with one value is. */
async function countDetected(
  store: Store,
  plan: Plan,
  task: Task,
  seriesBin?: number,
): Promise<Counted> {
  const { mask, threshold, sizes, warnings } = await (await import("./detection.ts")).detect(
    store,
    plan,
    task,
    seriesBin,
  );
  const asSegmentation = {
    ...plan,
    options: { ...plan.options, ...sizes },
    classes: [{ name: "", value: 1 }],
  };
  const counted = await prepare(store, asSegmentation, task, mask);
  await countLabel(mask, asSegmentation, counted);
  const { places, tallies: [{ selected }] } = counted;
  const share = selected /
    sum(places.cellAreas("pixels").filter((_, cell) => places.map.regions[cell]));
  if (share > SUSPECT_SHARE) {
    warnings.push(
      "over a quarter of it is labelled, so the background may be. Look at the mask; bright label needs a channel, such as --detect grey.",
    );
  }
  return { ...counted, threshold, warnings: [...warnings, ...counted.warnings] };
}

async function countImage(store: Store, plan: Plan, task: Task): Promise<Counted> {
  const opening = plan.reference
    ? (await import("./detection.ts")).openNormalised(store, plan, task)
    : openImage(store, task.file);
  const counted = await prepare(store, plan, task, opening);
  const image = await opening;
  counted.warnings.unshift(...image.warnings);
  if (plan.options.intensity) {
    counted.channels = await sumIntensity(image, counted.places, plan.options);
  } else await countLabel(image, plan, counted);
  return counted;
}

export async function countSection(
  store: Store,
  plan: Plan,
  task: Task,
  seriesBin?: number,
): Promise<Counted> {
  const { points, detect } = plan.options;
  const counted = await (points ? countPoints : detect ? countDetected : countImage)(
    store,
    plan,
    task,
    seriesBin,
  );
  for (const { sampler, places } of counted.tallies) sampler?.finish(places.chosen);
  return counted;
}

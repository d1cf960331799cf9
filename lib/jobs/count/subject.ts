/** What is counted in a section. Each way of counting is a function from its task to a `Subject`. */
import { type ChannelSums, sumIntensity } from "../../count/intensity.ts";
import { ConnectedLabeller, type Edges, InstanceLabeller } from "../../count/labeller.ts";
import type { Places } from "../../count/places.ts";
import type { ClassCount, SectionCount } from "../../count/result.ts";
import { type RowSink, type RunSource, scanImage } from "../../count/scan.ts";
import { colourDistance, type Selection } from "../../count/selection.ts";
import { noSigns, notingClasses, notingInstances, type Signs } from "../../count/signs.ts";
import { Stencil } from "../../count/stencil.ts";
import { type RunSpans, StoredRuns } from "../../count/stored-runs.ts";
import type { Tally } from "../../count/tally.ts";
import type { Extent, Given, Key } from "../../engine/stage.ts";
import { SectileError } from "../../errors.ts";
import {
  type Band,
  checkSize,
  firstFormat,
  type Image,
  LOSSY_TOLERANCE,
  type Size,
} from "../../image/image.ts";
import { openImage } from "../../image/open.ts";
import { classOf, isChosen, type PointChoice } from "../../points/choice.ts";
import { type LabelClass, sum } from "../../report/report.ts";
import type { Fit } from "../../stain/fit.ts";
import type { Entry } from "../../store/store.ts";
import { extentOf } from "../extent.ts";
import type { ImageFile } from "../inputs.ts";
import { openSlide } from "../slide.ts";
import { classifierOf, type Marking } from "./combinations.ts";
import type { OptionsOf } from "./options.ts";
import { readPointSets } from "./point-sets.ts";

export type SubjectInput =
  | { of: "image"; file: ImageFile; fit?: Fit; marking?: Marking }
  /** What a threshold found, or numbered cells. */
  | {
    of: "detected";
    key: Key<{ label: RunSpans; tallest?: number }>;
    areCells: boolean;
    marking?: Marking;
    least: number;
    most?: number;
  }
  /** Without a table, the section has no points. */
  | {
    of: "points";
    table?: Entry;
    title: string;
    pixelSize?: number;
    choice?: PointChoice;
    frame?: Entry;
    registered?: Size;
  };

type Task<Of> = Given<
  OptionsOf<"count">,
  { classes: LabelClass[]; reference?: Fit },
  SubjectInput & { of: Of }
>;

export interface Subject {
  size: Size;
  extent: Extent;
  tolerance: number;
  /** Counts a band into one tally for each class. */
  count(
    band: Band,
    places: Places,
    tallies: Tally[],
  ): Promise<{ edges?: Edges[]; channels?: ChannelSums[]; signs?: Signs }>;
  facts(
    places: Places,
    classes: ClassCount[],
  ): Pick<SectionCount, "warnings" | "lossy" | "detectedShare">;
}

function selectionOf(classes: LabelClass[], image: Image, given?: number): Selection {
  if (classes[0].colour === undefined) {
    if (image.lossy) {
      throw new SectileError(
        image.location,
        "JPEG does not keep values exactly. Export it as PNG or TIFF, or use --colour.",
      );
    }
    return { by: "value", values: classes.flatMap(({ value }) => value ?? []), nearMisses: true };
  }
  const colours = classes.map(({ colour }) => parseInt(colour!, 16));
  const tolerance = given ?? (image.lossy ? LOSSY_TOLERANCE : 0);
  if (
    colours.some((a, i) => colours.slice(i + 1).some((b) => colourDistance(a, b) <= 2 * tolerance))
  ) {
    throw new SectileError(
      image.location,
      `with a tolerance of ${tolerance}, a pixel could be of two classes. Lower --tolerance.`,
    );
  }
  // A lossy image is all shades, and is known to be.
  return { by: "colour", colours, tolerance, nearMisses: !image.lossy };
}

/** Forms objects of the runs that every stencil includes. */
async function label(
  scan: RunSource["scan"],
  { connectivity }: OptionsOf<"count">,
  { band, tallies, stencils, cells }: {
    band: Band;
    tallies: Tally[];
    stencils: (Stencil | undefined)[];
    /** Present if the runs' values number objects. */
    cells?: { tallest?: number; classOf?(label: number): number };
  },
): Promise<{ edges: Edges[] }> {
  const labellers = tallies.map((tally, i) =>
    cells
      ? new InstanceLabeller(tally, band, {
        tallest: cells.tallest,
        isWanted: cells.classOf && ((label) => cells.classOf!(label) === i),
      })
      : new ConnectedLabeller(tally, connectivity, i + 1, band)
  );
  let sink: RowSink = (y, runs, from, to) => {
    for (const labeller of labellers) labeller.row(y, runs, from, to);
  };
  for (const stencil of stencils) sink = stencil?.cutting(tallies[0].places.image, sink) ?? sink;
  await scan(band, sink);
  return { edges: labellers.map((labeller) => labeller.finish()) };
}

async function ofImage({ store, options, shared, input, read }: Task<"image">): Promise<Subject> {
  const image = await openSlide(store, input.file, input.fit, shared.reference);
  const size = { width: image.width, height: image.height };
  if (options.intensity) {
    return {
      size,
      extent: extentOf(image, "raw"),
      tolerance: 0,
      count: async (band, places) => ({
        channels: await sumIntensity(image, places, options, band),
      }),
      facts: () => ({ warnings: image.warnings }),
    };
  }
  const selection = selectionOf(shared.classes, image, options.tolerance);
  const instances = options.instances &&
    { format: await firstFormat(image), width: image.width, file: image.location };
  return {
    size,
    extent: extentOf(image, "segmentation"),
    tolerance: selection.by === "colour" ? selection.tolerance : 0,
    async count(band, places, tallies) {
      const signs = noSigns(tallies.length);
      const scan: RunSource["scan"] = (rows, sink) =>
        scanImage(
          image,
          selection,
          instances ? notingInstances(signs, instances, sink) : notingClasses(signs, sink),
          rows,
        );
      const cells = instances
        ? { classOf: input.marking && await classifierOf(input.marking, read) }
        : undefined;
      return {
        ...await label(scan, options, { band, tallies, stencils: [places.mask], cells }),
        signs,
      };
    },
    facts: () => ({ warnings: image.warnings, lossy: image.lossy }),
  };
}

async function ofDetected({ options, input, read }: Task<"detected">): Promise<Subject> {
  const { file, facts } = await read(input.key);
  const [runs, { width, height }] = [new StoredRuns(file, facts.label), facts.label];
  return {
    size: { width, height },
    extent: extentOf({ width, height, tileHeight: 1 }, "segmentation"),
    tolerance: 0,
    async count(band, { map, mask }, tallies) {
      const scan: RunSource["scan"] = (rows, sink) => runs.scan(rows, sink);
      if (input.areCells) {
        const classOf = input.marking && await classifierOf(input.marking, read);
        return await label(scan, options, {
          band,
          tallies,
          stencils: [],
          cells: { tallest: facts.tallest, classOf },
        });
      }
      const tissue = options.tissue === "atlas" ? Stencil.ofGrid(map, map.regions) : undefined;
      return await label(scan, options, { band, tallies, stencils: [mask, tissue] });
    },
    facts(places, [{ selected }]) {
      if (input.areCells) return { warnings: [] };
      const area = sum(places.cellAreas("pixels").filter((_, cell) => places.map.regions[cell]));
      return { warnings: [], detectedShare: selected / Math.max(1, area) };
    },
  };
}

async function ofPoints({ store, shared, input }: Task<"points">): Promise<Subject> {
  const { table, title, registered } = input;
  const set = table &&
    (await readPointSets(store, table, input.pixelSize)).find(({ name }) => name === title);
  const frame = set?.size ?? (input.frame && await openImage(store, input.frame));
  if (!frame && !registered) {
    throw new SectileError(
      table?.location,
      "the registration does not say how large its images are. Give them with --images.",
    );
  }
  const { width, height } = frame ??
    { width: Math.round(registered!.width), height: Math.round(registered!.height) };
  checkSize(table?.location ?? title, width, height);
  const guess =
    `its points are taken to be in an image of the registered ${width} × ${height}. If not, give --images, or the columns image_width and image_height.`;
  return {
    size: { width, height },
    extent: { length: 1, step: 1, shortest: 1, longest: 1 },
    tolerance: 0,
    count(_band, _places, tallies) {
      const byName = new Map(shared.classes.map(({ name }, i) => [name.toLowerCase(), tallies[i]]));
      for (const point of set?.points ?? []) {
        if (!isChosen(point, input.choice)) continue;
        const { x, y } = point;
        if (!(x >= 0 && y >= 0 && x <= width && y <= height)) {
          throw new SectileError(
            table!.location,
            `the point ${x}, ${y} of ${title} is outside its image of ${width} × ${height}. Give the images that the points were found in with --images, or their sizes in the columns image_width and image_height.`,
          );
        }
        (byName.get("") ?? byName.get(classOf(point).toLowerCase())!)
          .addPoint(Math.min(x, width - 1e-6), Math.min(y, height - 1e-6));
      }
      return Promise.resolve({});
    },
    facts: () => ({ warnings: frame ? [] : [guess] }),
  };
}

export function openSubject(task: Task<SubjectInput["of"]>): Promise<Subject> {
  const { input } = task;
  if (input.of === "image") return ofImage({ ...task, input });
  return input.of === "points" ? ofPoints({ ...task, input }) : ofDetected({ ...task, input });
}

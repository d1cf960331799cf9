/** The work of measuring one section's cells. */
import {
  type BandMeasures,
  joinMeasures,
  STRIPE_ROWS,
  sumChannels,
  sumOverlap,
  sumShapes,
} from "../../cells/measure.ts";
import type { MeasureLayout } from "../../cells/measures.ts";
import { tileRowsIn } from "../../cells/patches.ts";
import { bandAt, held, stretched } from "../../cells/runs.ts";
import { type RunSource, scanImage } from "../../count/scan.ts";
import type { Selection } from "../../count/selection.ts";
import type { Divisible, Given } from "../../engine/stage.ts";
import { SectileError } from "../../errors.ts";
import { bandsOf } from "../../image/bands.ts";
import {
  type Band,
  firstFormat,
  type Image,
  LOSSY_TOLERANCE,
  type Size,
} from "../../image/image.ts";
import type { PixelSize } from "../../image/pixel-size.ts";
import { isOtherShape } from "../../registration/aspect.ts";
import type { MarkerFacts } from "../../report/report.ts";
import type { Fit } from "../../stain/fit.ts";
import { Layout, type Span } from "../../store/layout.ts";
import { tiledExtent } from "../extent.ts";
import type { ImageFile } from "../inputs.ts";
import { openSlide } from "../slide.ts";
import { type CellSource, openCells } from "./cell-source.ts";
import { type Channels, channelsOf } from "./channels.ts";
import type { OptionsOf } from "./options.ts";

/** A second segmentation that covers more of the image has its background taken for label. */
const NEARLY_ALL = 3 / 4;

type Overlap = { colour?: string; value?: number };

export interface MeasureShared {
  reference?: Fit;
  /** Those that cells were found in. */
  signals: string[];
  markers: ({ signal: string } | Overlap)[];
}

export interface MeasureInput {
  cells: CellSource;
  image?: ImageFile;
  fit?: Fit;
  overlap?: ImageFile;
}

type MeasureTask = Given<OptionsOf<"measure">, MeasureShared, MeasureInput>;

export interface Measured extends MeasureLayout {
  table: Span;
  cells: number;
  /** Each marker's place among the channels or the overlaps. */
  sources: number[];
  marked: MarkerFacts[];
  /** Of the cells' label, of the job's own image, and of the image that was measured. */
  size: Size;
  slide: Size & PixelSize;
  frame: Size;
  warnings: string[];
}

interface BandFacts extends BandMeasures {
  labelled: number[];
  problem?: string;
}

function requireShape(image: Image, cells: Size): void {
  if (!isOtherShape(image, cells)) return;
  throw new SectileError(
    image.location,
    `it is ${image.width} × ${image.height}, another shape than its section's ${cells.width} × ${cells.height}. Give an image of the same field.`,
  );
}

async function labelOf(image: Image, { colour, value }: Overlap): Promise<RunSource> {
  const { channels, alpha } = await firstFormat(image);
  if (!colour && channels - Number(alpha) > 1) {
    throw new SectileError(
      image.location,
      "its pixels are colours. Name the label's, as in pv=overlap:ff0000.",
    );
  }
  if (image.lossy && !colour) {
    throw new SectileError(image.location, "JPEG does not keep values exactly. Export it as PNG.");
  }
  const selection: Selection = colour
    ? {
      by: "colour",
      colours: [parseInt(colour, 16)],
      tolerance: image.lossy ? LOSSY_TOLERANCE : 0,
    }
    : { by: "value", values: value === undefined ? [] : [value] };
  const { width, height } = image;
  return { width, height, scan: (band, sink) => scanImage(image, selection, sink, band) };
}

/** The cells of an instance mask are counted even if their original cannot be read, unless markers need it. */
async function attempt<T>(
  { input, shared }: MeasureTask,
  step: () => Promise<T>,
): Promise<{ value?: T; problem?: string }> {
  try {
    return { value: await step() };
  } catch (error) {
    const isNeeded = "key" in input.cells || shared.markers.some((marker) => "signal" in marker);
    if (isNeeded || !(error instanceof SectileError)) throw error;
    return { problem: `its cells' channels are not measured. ${error.message}` };
  }
}

async function openOriginal(
  { store, options, shared, input }: MeasureTask,
  cells: Size,
): Promise<{ image: Image; channels: Channels } | undefined> {
  if (!input.image) return undefined;
  const image = await openSlide(store, input.image, input.fit, shared.reference);
  if (!("key" in input.cells)) requireShape(image, cells);
  const marked = shared.markers.flatMap((marker) => "signal" in marker ? marker.signal : []);
  const signals = [...shared.signals, ...marked];
  return { image, channels: await channelsOf(image, { signals, stains: options.stains }) };
}

function channelsIn(
  cells: RunSource,
  { image, channels: { readers, format } }: { image: Image; channels: Channels },
  band: Band,
): Promise<Float64Array> {
  const [{ width, height }, [top, bottom]] = [image, bandAt(band, cells.height, image.height)];
  if (top === bottom) return Promise.resolve(new Float64Array(0));
  const bands = bandsOf(
    image,
    image.location,
    { x: 0, y: top, width, height: bottom - top },
    format,
  );
  return sumChannels(cells, { width, height, top, bands, readers });
}

/** The size of the job's own image, and of its pixels if it or its original says. */
async function slideOf(own: Image, original?: Image): Promise<Measured["slide"]> {
  const { width, height } = own;
  for (const image of original ? [own, original] : [own]) {
    const { umPerPixel, umPerPixelFrom } = await image.describe?.() ?? {};
    const scale = Math.sqrt(image.width * image.height / (width * height));
    if (umPerPixel) return { width, height, umPerPixel: umPerPixel * scale, umPerPixelFrom };
  }
  return { width, height };
}

export async function openMeasuring(task: MeasureTask): Promise<Divisible<Measured, BandFacts>> {
  const { store, shared: { markers }, input } = task;
  const cells = await openCells(task, input.cells);
  const size = { width: cells.width, height: cells.height };
  const { value: original, problem } = await attempt(task, () => openOriginal(task, size));
  const second = input.overlap && await openSlide(store, input.overlap);
  if (second) requireShape(second, size);
  const overlaps = markers.filter((marker): marker is Overlap => !("signal" in marker));
  const levels = [original?.image, second, cells.image].filter((level) => level !== undefined);
  return {
    // The image that must be decoded from its top, if any must, decides how it is cut.
    extent: tiledExtent(
      levels.find(({ tileHeight = Infinity, height }) => tileHeight >= height) ?? levels[0],
      "raw",
      size.height,
      STRIPE_ROWS,
    ),
    async *part(range) {
      const [layout, band] = [new Layout(), tileRowsIn(range, { height: STRIPE_ROWS }, size)];
      const facts: BandFacts = { shapes: [0, 0], overlaps: [], labelled: [], channels: [0, 0] };
      if (band[0] === band[1]) return facts;
      const own = await held(cells, band);
      facts.shapes = yield* layout.putNumbers(await sumShapes(own, band));
      for (const overlap of overlaps) {
        const label = await held(stretched(await labelOf(second!, overlap), size), band);
        const { records, labelled } = await sumOverlap(own, label, band);
        facts.overlaps.push(yield* layout.putNumbers(records));
        facts.labelled.push(labelled);
      }
      if (!original) return facts;
      const { value, problem } = await attempt(task, () => channelsIn(own, original, band));
      return { ...facts, problem, channels: value && (yield* layout.putNumbers(value)) };
    },
    async *join(parts) {
      const failure = problem ?? parts.find(({ facts }) => facts.problem)?.facts.problem;
      const { image, channels } = !failure && original || {};
      const layout = { overlaps: overlaps.length, channels: channels?.names ?? [] };
      const measures = await joinMeasures(parts, layout);
      const shares = overlaps.map((_, i) =>
        parts.reduce((sum, { facts }) => sum + (facts.labelled[i] ?? 0), 0) /
        (size.width * size.height)
      );
      return {
        ...layout,
        table: yield* new Layout().putNumbers(measures.numbers),
        cells: measures.count,
        sources: markers.map((marker) =>
          "signal" in marker ? channels!.places.get(marker.signal)! : overlaps.indexOf(marker)
        ),
        marked: markers.map((marker) =>
          "signal" in marker
            ? { meaning: channels!.meanings.get(marker.signal) }
            : { isAbsent: !shares[overlaps.indexOf(marker)] }
        ),
        size,
        slide: await slideOf(cells.image ?? image!, image),
        frame: image ? { width: image.width, height: image.height } : size,
        warnings: [
          ...failure ? [failure] : [],
          ...cells.image ? image?.warnings.map((text) => `its original: ${text}`) ?? [] : [],
          ...second?.warnings.map((text) => `its second segmentation: ${text}`) ?? [],
          ...channels?.doubts ?? [],
          ...cells.image && image && image.width < size.width
            ? [
              "its original is smaller than it, so small cells may have no mean, and are then negative.",
            ]
            : [],
          ...shares.some((share) => share > NEARLY_ALL)
            ? [
              "nearly all of its second segmentation is label, so the background may be. Name the label's colour or value, as in pv=overlap:ff0000.",
            ]
            : [],
        ],
      };
    },
  };
}

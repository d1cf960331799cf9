/** A job's options for detection and normalisation, applied to one section. */
import { Stencil } from "../count/stencil.ts";
import { Detector, type DetectorSetup } from "../detect/detector.ts";
import { type Histogram, otsu } from "../detect/otsu.ts";
import { signalOf } from "../detect/signal.ts";
import { visibleTissue } from "../detect/tissue.ts";
import { SectileError } from "../errors.ts";
import type { Image } from "../image/image.ts";
import { openImage } from "../image/open.ts";
import { pixelArea } from "../report/counts.ts";
import { normalised } from "../stain/normalise.ts";
import type { Store } from "../store/store.ts";
import type { PairedSource } from "./plan-sources.ts";
import type { Plan } from "./plan.ts";
import { mapOf } from "./section-map.ts";

type Job = Pick<Plan, "options" | "atlas" | "reference">;

/** How a section's label was told from the rest. */
export interface Detected {
  mask: Image;
  threshold: number;
  /** The size limits, in pixels of the mask. */
  sizes: { minObject: number; maxObject?: number };
  warnings: string[];
}

export async function openNormalised(
  store: Store,
  { reference }: Job,
  { file }: PairedSource,
): Promise<Image> {
  const image = await openImage(store, file);
  return reference ? await normalised(image, reference) : image;
}

/** The size of a full-size pixel, and whether it had to be taken from the registration. */
function pixelSizeOf(
  { options, atlas }: Job,
  { section }: PairedSource,
  image: Image,
  stated?: number,
): [um: number, guessed: boolean] {
  const needed = options.resolution || options.smooth || options.minArea || options.maxArea;
  const known = options.pixelSize ?? stated;
  if (known || !needed) return [known ?? 1, false];
  if (atlas.voxelUm) {
    return [1000 * Math.sqrt(pixelArea({ section, result: image }, atlas.voxelUm)), true];
  }
  throw new SectileError(
    image.location,
    "it does not say how large its pixels are. Give --pixel-size.",
  );
}

/** `change` adjusts the setup, as a preview does. */
export async function detectorOf(
  store: Store,
  job: Job,
  source: PairedSource,
  change: (setup: DetectorSetup) => Partial<DetectorSetup> = () => ({}),
): Promise<{ detector: Detector; pixelUm2: number; warnings: string[] }> {
  const { options } = job;
  const image = await openNormalised(store, job, source);
  const { levels, umPerPixel, channelNames = [] } = await image.describe?.() ?? { levels: [image] };
  const [um, guessed] = pixelSizeOf(job, source, image, umPerPixel);
  const signal = signalOf(
    { detect: options.detect!, stains: options.stains },
    channelNames,
    image.location,
  );
  const map = options.tissue === "atlas"
    ? await mapOf(store, job.atlas, source, options)
    : undefined;
  const setup: DetectorSetup = {
    file: image.location,
    levels,
    signal,
    downsample: Math.max(1, (options.resolution ?? 0) / um),
    sigmaPx: (options.smooth ?? 0) / um,
    tissue: map
      ? Stencil.ofGrid(map, map.regions)
      : options.tissue === "visible"
      ? await visibleTissue(image, signal.binsPerUnit === 1)
      : undefined,
  };
  const detector = new Detector({ ...setup, ...change(setup) });
  const note = `it does not say how large its pixels are, so the registration's ${
    um.toPrecision(3)
  } µm is used.`;
  return {
    detector,
    pixelUm2: um * um * image.width * image.height / (detector.width * detector.height),
    warnings: [...image.warnings, ...guessed ? [note] : []],
  };
}

export async function histogramOf(
  store: Store,
  job: Job,
  source: PairedSource,
): Promise<Histogram> {
  return await (await detectorOf(store, job, source)).detector.histogram();
}

/** `seriesBin` is Otsu's split of the whole series' histogram, if the job asks for that. */
export async function detect(
  store: Store,
  job: Job,
  source: PairedSource,
  seriesBin?: number,
): Promise<Detected> {
  const { threshold: given, minArea = 0, maxArea, minObject, maxObject } = job.options;
  const { detector, pixelUm2, warnings } = await detectorOf(store, job, source);
  const threshold = typeof given === "number"
    ? given
    : detector.thresholdAfter(seriesBin ?? otsu(await detector.histogram()));
  // The allowance keeps an object of exactly the limit, whatever the last bit of the division.
  const sizes = {
    minObject: Math.max(minObject, Math.ceil(minArea / pixelUm2 - 1e-9)),
    maxObject: maxArea
      ? Math.min(maxObject ?? Infinity, Math.floor(maxArea / pixelUm2 + 1e-9))
      : maxObject,
  };
  return { mask: detector.mask(threshold), threshold, sizes, warnings };
}

/** How large a raw slide's pixels are, and what the options in µm come to in them. */
import { blurRadius } from "../../detect/blur.ts";
import type { Size } from "../../image/image.ts";
import type { PixelSize } from "../../image/pixel-size.ts";
import { pixelAreaMm2 } from "../../registration/geometry.ts";
import { geometryOf } from "../../registration/transform.ts";
import type { Detection } from "../../report/report.ts";
import type { Options } from "../count/options.ts";
import type { PairedSource } from "../count/plan-sources.ts";
import type { Plan } from "../count/plan.ts";

type Job = Pick<Plan, "options" | "atlas">;
type Slide = Size & PixelSize;

/** Dehydrating and clearing can take 40 % off a brain's length. A wrong size is twofold or more. */
const SHRINKAGE = 1 / 0.6;

export function unstated(notPixelSize?: string): string {
  return `it does not say how large its pixels are${notPixelSize ? ` (${notPixelSize})` : ""}`;
}

function registeredUm({ atlas }: Job, { section }: PairedSource, slide: Size): number | undefined {
  return atlas.voxelUm && 1000 * Math.sqrt(pixelAreaMm2(geometryOf(section), slide, atlas.voxelUm));
}

export function needsPixelSize({ resolution, smooth, minArea, maxArea }: Options): boolean {
  return Boolean(resolution || smooth || minArea || maxArea);
}

/** Undefined if it is neither known nor needed. */
function pixelSizeOf(
  job: Job,
  source: PairedSource,
  slide: Slide,
): { um: number; from: Detection["pixelUmFrom"] } | undefined {
  const { options } = job;
  if (options.pixelSize) return { um: options.pixelSize, from: "option" };
  if (slide.umPerPixel) return { um: slide.umPerPixel, from: "file" };
  if (!needsPixelSize(options)) return undefined;
  return { um: registeredUm(job, source, slide)!, from: "registration" };
}

function sizeWarnings(job: Job, source: PairedSource, slide: Slide): string[] {
  const [size, registered] = [pixelSizeOf(job, source, slide), registeredUm(job, source, slide)];
  if (!size || !registered) return [];
  const [used, expected] = [size.um, registered].map((um) => `${Number(um.toPrecision(3))} µm`);
  if (size.from === "registration") {
    return [
      `${
        unstated(slide.notPixelSize)
      }, so the registration's ${expected} is used. --pixel-size gives the true size.`,
    ];
  }
  if (Math.max(size.um / registered, registered / size.um) <= SHRINKAGE) return [];
  const [from, remedy] = size.from === "option"
    ? ["--pixel-size", "Check that it is for these images at full size"]
    : [slide.umPerPixelFrom ?? "the file", "If the image was resized, give --pixel-size"];
  return [
    `its pixels are ${used} by ${from}, which is used, but ${expected} by the registration. ` +
    `Shrinkage does not explain that. ${remedy}; otherwise check the atlas and its voxel size.`,
  ];
}

/** In full-size pixels. */
export interface Scale {
  downsample: number;
  sigmaPx: number;
}

export function scaleOf(job: Job, source: PairedSource, slide: Slide): Scale {
  const [{ resolution = 0, smooth = 0 }, um] = [
    job.options,
    pixelSizeOf(job, source, slide)?.um ?? 1,
  ];
  return { downsample: Math.max(1, resolution / um), sigmaPx: smooth / um };
}

function pixelUm2(um: number, slide: Size, detected: Size): number {
  return um * um * slide.width * slide.height / (detected.width * detected.height);
}

/** The limits on objects' areas, in pixels of `detected`. */
export function sizeLimits(
  job: Job,
  source: PairedSource,
  slide: Slide,
  detected: Size,
): { least: number; most?: number } {
  const { minArea = 0, maxArea } = job.options;
  const area = pixelUm2(pixelSizeOf(job, source, slide)?.um ?? 1, slide, detected);
  // The allowance keeps an object of exactly the limit, whatever the last bit of the division.
  return {
    least: Math.ceil(minArea / area - 1e-9),
    most: maxArea && Math.floor(maxArea / area + 1e-9),
  };
}

/** What the manifest records of the scale that a section was detected at. */
export function scaleFacts(
  job: Job,
  source: PairedSource,
  slide: Slide,
  detected: Size,
): Omit<Detection, "threshold"> & { pixelUmSource?: string; warnings: string[] } {
  const { downsample, sigmaPx } = scaleOf(job, source, slide);
  const { um, from } = pixelSizeOf(job, source, slide) ?? {};
  return {
    pixelUm: um && Number(Math.sqrt(pixelUm2(um, slide, detected)).toPrecision(6)),
    pixelUmFrom: from,
    pixelUmSource: from === "file" ? slide.umPerPixelFrom : undefined,
    smoothUm: blurRadius(sigmaPx / downsample) ? job.options.smooth : 0,
    warnings: sizeWarnings(job, source, slide),
  };
}

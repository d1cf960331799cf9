/** Detection in one section, for the stages and for the web app's preview alike. */
import type { Stencil } from "../../count/stencil.ts";
import { Detector, type DetectorSetup } from "../../detect/detector.ts";
import { type Signal, signalOf } from "../../detect/signal.ts";
import { visibleTissue } from "../../detect/tissue.ts";
import { SectileError } from "../../errors.ts";
import { formatOfWhole } from "../../image/bands.ts";
import { picturesOf, soundLevels } from "../../image/coverage.ts";
import { firstFormat, type Image, type Size, type SlideFacts } from "../../image/image.ts";
import type { PixelSize } from "../../image/pixel-size.ts";
import { bestLevel } from "../../slide/pyramid-view.ts";
import type { Fit } from "../../stain/fit.ts";
import { fitImage, normalised } from "../../stain/normalise.ts";
import type { SlideOptions } from "./options.ts";
import { unstated } from "./scale.ts";

type SignalOptions = Pick<SlideOptions, "detect" | "stains">;

/** What is found out about a slide once, and then serves each of its bands. */
export interface Inspection extends Size, PixelSize {
  binsPerUnit?: number;
  /** Of its samples, if the signal is a channel's values. */
  bits?: number;
  channel?: string;
  /** Its own colours, if it is to be normalised. */
  fit?: Fit;
  warnings: string[];
}

async function signalIn(
  image: Image,
  { detect, stains }: SignalOptions,
): Promise<SlideFacts & { signal: Signal }> {
  const facts = await image.describe?.() ?? { levels: [image] };
  const format = await formatOfWhole(image, image.location) ?? await firstFormat(image);
  return { ...facts, signal: signalOf({ detect: detect!, stains }, format, image.location) };
}

export async function inspect(
  raw: Image,
  options: Pick<SlideOptions, "stains" | "tissue">,
  { mask, reference, mustSayPixelSize, signal: detect }: {
    mask?: Stencil;
    reference?: Fit;
    mustSayPixelSize: boolean;
    signal?: string;
  },
): Promise<{ found: Inspection; image: Image; tissue?: Stencil }> {
  const fit = reference &&
    await fitImage(
      raw,
      reference.method,
      mask && ((level, isFullSize) => isFullSize ? mask : mask.core(level)),
    );
  const image = fit ? normalised(raw, fit, reference) : raw;
  const found = { width: image.width, height: image.height, fit, warnings: image.warnings };
  if (!detect) return { found, image };
  const { umPerPixel, umPerPixelFrom, notPixelSize, signal } = await signalIn(image, {
    detect,
    stains: options.stains,
  });
  const { binsPerUnit, bits, channel, doubt } = signal;
  if (mustSayPixelSize && !umPerPixel) {
    throw new SectileError(
      image.location,
      `${unstated(notPixelSize)}. Give --pixel-size.`,
    );
  }
  return {
    found: {
      ...found,
      umPerPixel,
      umPerPixelFrom,
      notPixelSize,
      binsPerUnit,
      bits,
      channel,
      warnings: doubt ? [...image.warnings, doubt] : image.warnings,
    },
    image,
    tissue: options.tissue === "visible" && !mask
      ? await visibleTissue(image, Boolean(signal.format))
      : undefined,
  };
}

export async function detectorOf(
  image: Image,
  options: SignalOptions,
  setup: Omit<DetectorSetup, "file" | "levels" | "signal">,
): Promise<Detector> {
  const { levels, signal } = await signalIn(image, options);
  const usable = await soundLevels(levels, setup.mask ? 0 : bestLevel(levels, setup.downsample));
  const pictures = await picturesOf(levels[0]);
  return new Detector({
    ...setup,
    file: image.location,
    levels: usable,
    signal,
    pictures,
    lossy: image.lossy,
  });
}

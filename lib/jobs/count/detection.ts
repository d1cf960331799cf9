/** Detection in one section, for the stages and for the web app's preview alike. */
import type { Stencil } from "../../count/stencil.ts";
import { Detector, type DetectorSetup } from "../../detect/detector.ts";
import { type Signal, signalOf } from "../../detect/signal.ts";
import { visibleTissue } from "../../detect/tissue.ts";
import { SectileError } from "../../errors.ts";
import type { Image, Size, SlideFacts } from "../../image/image.ts";
import type { Fit } from "../../stain/fit.ts";
import { fitImage, normalised } from "../../stain/normalise.ts";
import type { Options } from "./options.ts";

type SignalOptions = Pick<Options, "detect" | "stains">;

/** What is found out about a slide once, and then serves each of its bands. */
export interface Inspection extends Size {
  umPerPixel?: number;
  binsPerUnit?: number;
  /** Its own colours, if it is to be normalised. */
  fit?: Fit;
  warnings: string[];
}

async function signalIn(
  image: Image,
  { detect, stains }: SignalOptions,
): Promise<SlideFacts & { signal: Signal }> {
  const facts = await image.describe?.() ?? { levels: [image] };
  return {
    ...facts,
    signal: signalOf({ detect: detect!, stains }, facts.channelNames ?? [], image.location),
  };
}

export async function inspect(
  raw: Image,
  options: SignalOptions & Pick<Options, "tissue">,
  { mask, reference, mustSayPixelSize }: {
    mask?: Stencil;
    reference?: Fit;
    mustSayPixelSize: boolean;
  },
): Promise<{ found: Inspection; image: Image; tissue?: Stencil }> {
  const fit = reference &&
    await fitImage(raw, reference.method, mask && ((grid) => mask.core(grid).flags(grid)));
  const image = fit ? normalised(raw, fit, reference) : raw;
  const found = { width: image.width, height: image.height, fit, warnings: image.warnings };
  if (!options.detect) return { found, image };
  const { umPerPixel, signal: { binsPerUnit } } = await signalIn(image, options);
  if (mustSayPixelSize && !umPerPixel) {
    throw new SectileError(
      image.location,
      "it does not say how large its pixels are. Give --pixel-size.",
    );
  }
  return {
    found: { ...found, umPerPixel, binsPerUnit },
    image,
    tissue: options.tissue === "visible"
      ? await visibleTissue(image, binsPerUnit === 1, mask)
      : undefined,
  };
}

export async function detectorOf(
  image: Image,
  options: SignalOptions,
  setup: Omit<DetectorSetup, "file" | "levels" | "signal">,
): Promise<Detector> {
  const { levels, signal } = await signalIn(image, options);
  return new Detector({ ...setup, file: image.location, levels, signal });
}

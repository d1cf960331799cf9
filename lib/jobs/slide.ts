/** A section's image as the stages open it. */
import { Stencil } from "../count/stencil.ts";
import type { Image } from "../image/image.ts";
import { openImage } from "../image/open.ts";
import type { Fit } from "../stain/fit.ts";
import type { Store } from "../store/store.ts";
import type { ImageFile } from "./inputs.ts";

/** With both fits, the image is brought from its own colours to the reference's. */
export async function openSlide(
  store: Store,
  file: ImageFile,
  own?: Fit,
  reference?: Fit,
): Promise<Image> {
  const image = await openImage(store, file);
  if (!own || !reference) return image;
  return (await import("../stain/normalise.ts")).normalised(image, own, reference);
}

export async function readMask(
  store: Store,
  mask: ImageFile | undefined,
  colour: string,
): Promise<Stencil | undefined> {
  return mask && await Stencil.ofMask(await openImage(store, mask), parseInt(colour, 16));
}

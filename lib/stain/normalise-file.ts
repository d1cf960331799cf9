import * as z from "zod";
import { SectileError } from "../errors.ts";
import { readRegion } from "../image/bands.ts";
import type { Image } from "../image/image.ts";
import { openImage } from "../image/open.ts";
import { encodePng } from "../image/png-write.ts";
import { stemOf } from "../registration/names.ts";
import { writePyramid } from "../slide/pyramid.ts";
import { requireEntry } from "../store/file.ts";
import { toLocation } from "../store/location.ts";
import { openStore, UNRESTRICTED } from "../store/open.ts";
import { validate } from "../json.ts";
import { fitImage, normalised } from "./normalise.ts";

/** What `normalise` takes. Each is a path, `s3://` or, but for `out`, `https://`. */
export interface NormaliseOptions {
  image: string;
  reference: string;
  /** Ends with `.tif` or `.dzip` for a pyramid, or `.png` for up to 25 million pixels. */
  out: string;
  /** The default is "macenko". */
  method?: "reinhard" | "macenko" | "vahadane";
}

const optionsSchema = z.strictObject({
  image: z.string(),
  reference: z.string(),
  out: z.string().regex(
    /\.(tiff?|dzip|png)$/i,
    "expected a name that ends with .tif, .dzip or .png",
  ),
  method: z.enum(["reinhard", "macenko", "vahadane"]).default("macenko"),
});

/**
 * Writes a brightfield image in the stain colours of a reference, without further loss.
 *
 * @example
 * ```ts
 * function matchToFirst(image: string): Promise<void> {
 *   return normalise({ image, reference: "s001.svs", out: `${image}.tif`, method: "vahadane" });
 * }
 * ```
 */
export async function normalise(options: NormaliseOptions): Promise<void> {
  const { method, ...paths } = validate(optionsSchema, options, "options");
  const [source, reference, out] = [paths.image, paths.reference, paths.out].map((path) =>
    toLocation(path)
  );
  if (out === source || out === reference) {
    throw new SectileError(out, "it is an input too. Give another name.");
  }
  const store = openStore(UNRESTRICTED);
  const open = async (location: string): Promise<Image> =>
    await openImage(store, await requireEntry(store, location));
  const image = await normalised(await open(source), await fitImage(await open(reference), method));
  const whole = { x: 0, y: 0, width: image.width, height: image.height };
  await store.put(
    out,
    /\.png$/i.test(out)
      ? encodePng(await readRegion(image, source, whole))
      : writePyramid(image, stemOf(out), /\.dzip$/i.test(out) ? "dzip" : "tiff", "image"),
  );
}

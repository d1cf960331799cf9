import { Hono } from "hono";
import * as z from "zod";
import { otsu } from "../../detect/otsu.ts";
import { readRegion } from "../../image/bands.ts";
import { encodePng } from "../../image/png-write.ts";
import { parseOptions } from "../../job/parse-options.ts";
import { planAtlas } from "../../job/plan-atlas.ts";
import { planSources } from "../../job/plan-sources.ts";
import { fitReference, readSeries, storeFor } from "../../job/plan.ts";
import { type Api, type Env, HttpError, parsed } from "../api/common.ts";

/** A preview covers at most this many pixels. A larger view is detected at a coarser resolution. */
const PREVIEW_PIXELS = 2_000_000;
const CLEAR_AND_RED = Uint8Array.of(0, 0, 0, 0, 255, 0, 60, 255);

const fraction = z.number().min(0).max(1);
const requestSchema = z.object({
  options: z.unknown(),
  image: z.string(),
  window: z.object({ x: fraction.lt(1), y: fraction.lt(1), width: fraction, height: fraction }),
});

/** What a job's detection would find in part of one image, by the job's own code. */
export function previewRoutes({ service }: Api): Hono<Env> {
  return new Hono<Env>().post("/preview", async (c) => {
    const { image, window, ...body } = parsed(
      requestSchema,
      await c.req.json().catch(() => undefined),
    );
    const request = c.var.scope.request(parseOptions(body.options));
    const [store, { options }] = [storeFor(service.store, request), request];
    const series = await readSeries(store, options);
    const source = (await planSources(store, options, series.sections)).sources.find(({ title }) =>
      title === image
    );
    if (!source || !options.detect) {
      throw new HttpError(404, "there is no such image to detect in.");
    }
    const job = {
      options,
      atlas: (await planAtlas(store, request, series)).atlas,
      reference: (await fitReference(store, options))?.fit,
    };
    const { detectorOf } = await import("../../job/detection.ts");
    let exact = true;
    const within = async (part?: typeof window): ReturnType<typeof detectorOf> =>
      await detectorOf(
        store,
        job,
        source,
        ({ levels: [{ width, height }], downsample, tissue }) => {
          const needed = Math.sqrt(
            width * height * (part ? part.width * part.height : 1) / PREVIEW_PIXELS,
          );
          exact &&= needed <= downsample;
          return {
            window: part,
            downsample: Math.max(downsample, needed),
            tissue: part ? undefined : tissue,
          };
        },
      );
    const { detector } = await within(window);
    const threshold = typeof options.threshold === "number"
      ? options.threshold
      : detector.thresholdAfter(otsu(await (await within()).detector.histogram()));
    const mask = await readRegion(detector.mask(threshold), source.file.location, {
      x: 0,
      y: 0,
      width: detector.width,
      height: detector.height,
    });
    return c.body(
      new Uint8Array(encodePng({ ...mask, format: { ...mask.format, palette: CLEAR_AND_RED } })),
      200,
      {
        "Content-Type": "image/png",
        "X-Threshold": String(threshold),
        "X-Exact": String(exact && options.threshold !== "otsu-series"),
      },
    );
  });
}

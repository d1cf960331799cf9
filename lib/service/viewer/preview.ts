import { Hono } from "hono";
import * as z from "zod";
import { Stencil } from "../../count/stencil.ts";
import type { Detector } from "../../detect/detector.ts";
import { otsu, thresholdAfter } from "../../detect/otsu.ts";
import { parseOptions } from "../../engine/parse-options.ts";
import { storeFor } from "../../engine/paths.ts";
import { encodePng } from "../../image/png-write.ts";
import { COUNT } from "../../jobs/count/kind.ts";
import { planAtlas } from "../../jobs/count/plan-atlas.ts";
import { readSeries } from "../../jobs/count/plan-series.ts";
import { planSources } from "../../jobs/count/plan-sources.ts";
import { scaleOf } from "../../jobs/detect/scale.ts";
import { fitReference } from "../../jobs/detect/slides.ts";
import { inspectSetupOf } from "../../jobs/detect/stages/inspect.ts";
import { mapOf, mapSetupOf } from "../../jobs/section-map.ts";
import { openSlide, readMask } from "../../jobs/slide.ts";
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

async function pictureOf(detector: Detector, threshold: number): Promise<Uint8Array<ArrayBuffer>> {
  const { width, height } = detector;
  const data = new Uint8Array(width * height);
  await detector.scan(threshold, [0, height], (y, runs, from, to) => {
    for (let at = from; at < to; at += 3) {
      data.fill(1, y * width + runs[at], y * width + runs[at + 1]);
    }
  });
  const format = { channels: 1, sampleBytes: 1, alpha: false, palette: CLEAR_AND_RED } as const;
  return new Uint8Array(encodePng({ width, height, format, data, stride: width }));
}

/** What a job's detection would find in part of one image, by the job's own code. */
export function previewRoutes({ service }: Api): Hono<Env> {
  return new Hono<Env>().post("/preview", async (c) => {
    const { image, window, ...body } = parsed(
      requestSchema,
      await c.req.json().catch(() => undefined),
    );
    const request = c.var.scope.request(COUNT, parseOptions(COUNT, body.options));
    const [store, { options }] = [storeFor(service.store, request), request];
    const series = await readSeries(store, options);
    const { atlas } = await planAtlas(store, request, series);
    const source = (await planSources(store, options, series.sections)).sources.find(({ title }) =>
      title === image
    );
    if (!source || !options.detect) {
      throw new HttpError(404, "there is no such image to detect in.");
    }
    const job = {
      options,
      atlas,
      reference: (await fitReference(store, options))?.fit,
    };
    const { detectorOf, inspect } = await import("../../jobs/detect/detection.ts");
    const mask = await readMask(store, source.mask, options.maskColour);
    const isFixed = typeof options.threshold === "number";
    const { found, image: slide, tissue } = await inspect(
      await openSlide(store, source.file),
      isFixed ? { ...options, tissue: "all" } : options,
      { ...inspectSetupOf(job), mask },
    );
    const { downsample, sigmaPx } = scaleOf(job, source, found);
    let exact = options.threshold !== "otsu-series";
    const scaleFor = (share: number): { downsample: number; sigmaPx: number } => {
      const needed = Math.sqrt(found.width * found.height * share / PREVIEW_PIXELS);
      exact &&= needed <= downsample;
      return { downsample: Math.max(downsample, needed), sigmaPx };
    };
    const byOtsu = async (): Promise<number> => {
      const map = options.tissue === "atlas"
        ? await mapOf(store, mapSetupOf(job.atlas, options), source)
        : undefined;
      const whole = await detectorOf(slide, options, {
        ...scaleFor(1),
        mask,
        tissue: map ? Stencil.ofGrid(map, map.regions) : tissue,
      });
      return thresholdAfter(otsu(await whole.histogram()), found.binsPerUnit!);
    };
    const threshold = isFixed ? Number(options.threshold) : await byOtsu();
    const detector = await detectorOf(slide, options, {
      ...scaleFor(window.width * window.height),
      window,
    });
    return c.body(await pictureOf(detector, threshold), 200, {
      "Content-Type": "image/png",
      "X-Threshold": String(threshold),
      "X-Exact": String(exact),
    });
  });
}

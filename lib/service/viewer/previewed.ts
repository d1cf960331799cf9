/** One image of a job that is still being set up. */
import type { Context } from "hono";
import * as z from "zod";
import type { Atlas } from "../../atlas/atlas.ts";
import { parseOptions } from "../../engine/parse-options.ts";
import { storeFor } from "../../engine/paths.ts";
import { COUNT } from "../../jobs/count/kind.ts";
import type { Options } from "../../jobs/count/options.ts";
import { planAtlas } from "../../jobs/count/plan-atlas.ts";
import { readSeries } from "../../jobs/count/plan-series.ts";
import { type PairedSource, planSources } from "../../jobs/count/plan-sources.ts";
import { fitReference } from "../../jobs/detect/slides.ts";
import type { Fit } from "../../stain/fit.ts";
import type { Store } from "../../store/store.ts";
import { type Api, type Env, HttpError } from "../api/common.ts";

const fraction = z.number().min(0).max(1);
/** A part of an image, in fractions of its size. */
export const windowSchema = z.object({
  x: fraction.lt(1),
  y: fraction.lt(1),
  width: fraction,
  height: fraction,
});

export interface Previewed {
  store: Store;
  job: { options: Options; atlas: Atlas; reference?: Fit };
  sourceOf(image: string): PairedSource;
}

/** With `complete` false, the options need not yet say what to count. */
export async function previewed(
  { service }: Api,
  c: Context<Env>,
  given: unknown,
  complete = true,
): Promise<Previewed> {
  const request = c.var.scope.request(COUNT, parseOptions(COUNT, given, { complete }));
  const [store, { options }] = [storeFor(service.store, request), request];
  const series = await readSeries(store, options);
  const { atlas } = await planAtlas(store, request, series);
  const { sources } = await planSources(store, options, series.sections);
  return {
    store,
    job: { options, atlas, reference: (await fitReference(store, options))?.fit },
    sourceOf(image) {
      const source = sources.find(({ title }) => title === image);
      if (source && (options.detect || !complete)) return source;
      throw new HttpError(404, "there is no such image to detect in.");
    },
  };
}

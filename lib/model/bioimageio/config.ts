/** What a descriptor's `config` says of StarDist, and of how well test tensors are reproduced. */
import { z } from "zod";
import { validate } from "../../json.ts";
import type { Description, Tolerance } from "../description.ts";

const FRACTION = z.number().min(0).max(1).optional();
const NAMES = z.array(z.string()).default([]);
const TOLERANCE = z.object({
  absolute_tolerance: z.number().min(0).default(1e-3),
  relative_tolerance: z.number().min(0).default(1e-3),
  mismatched_elements_per_million: z.number().min(0).default(100),
  output_ids: NAMES,
  weights_formats: NAMES,
});
const CONFIG = z.object({
  config: z.object({
    stardist: z.object({
      thresholds: z.object({ prob: FRACTION, nms: FRACTION }).optional(),
      config: z.object({ n_rays: z.int().min(3).optional() }).optional(),
    }).nullish(),
    bioimageio: z.object({
      reproducibility_tolerance: z.array(TOLERANCE).default([]),
      test_kwargs: z.object({ onnx: TOLERANCE.optional() }).optional(),
    }).nullish(),
  }).nullish(),
});

export interface Config extends Pick<Description, "stardist"> {
  toleranceOf(output: string): Tolerance;
}

export function configOf(content: unknown, file: string): Config {
  const { stardist, bioimageio } = validate(CONFIG, content, file).config ?? {};
  const covers = (names: string[], name: string): boolean => !names.length || names.includes(name);
  return {
    stardist: stardist
      ? {
        threshold: stardist.thresholds?.prob,
        overlap: stardist.thresholds?.nms,
        rays: stardist.config?.n_rays,
      }
      : undefined,
    toleranceOf(output): Tolerance {
      const own =
        bioimageio?.reproducibility_tolerance.find(({ output_ids, weights_formats }) =>
          covers(output_ids, output) && covers(weights_formats, "onnx")
        ) ?? bioimageio?.test_kwargs?.onnx ?? TOLERANCE.parse({});
      return {
        absolute: own.absolute_tolerance,
        relative: own.relative_tolerance,
        perMillion: own.mismatched_elements_per_million,
      };
    },
  };
}

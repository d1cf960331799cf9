import * as z from "zod";
import { flag, type JobOptions } from "../../engine/options.ts";
import { medianOf, rangeOf, thresholdFact, valuesOf } from "../../report/facts.ts";
import { parseStains, stainsOf } from "../../stain/stains.ts";
import { type Declared, file, positive } from "./common.ts";
import { SAME_RESOLUTION, within } from "./likeness.ts";

/** Whether detection gives separate cells, and not what is above a threshold. */
export function findsCells({ cellSize, model }: Record<string, unknown>): boolean {
  return Boolean(cellSize || model);
}

const detecting = {
  applies: ({ detect }: JobOptions) => detect,
  misplaced: "it only applies to detection",
  comparable: false,
} as const;

export const DETECTION = {
  threshold: {
    ...detecting,
    schema: z.union([z.enum(["otsu", "otsu-series"]), z.number()], {
      error: 'expected a number, "otsu" or "otsu-series"',
    }).default("otsu"),
    argument: "N|otsu|otsu-series",
    help: "Label is above this optical density or value, or a model's probability",
    applies: ({ detect, cellSize }) => detect && !cellSize,
    fact: thresholdFact,
    essence: (manifest) =>
      manifest.options.threshold === "otsu" && !manifest.model
        ? String(valuesOf(manifest, "threshold"))
        : rangeOf(manifest, "threshold"),
  },
  thresholdSample: {
    schema: z.number().positive().max(1).optional(),
    argument: "SHARE",
    help: "Find Otsu's threshold in this share of the tissue, such as 0.1",
    applies: (options) =>
      options.detect && !findsCells(options) && typeof options.threshold !== "number",
    misplaced: "it only applies to Otsu's threshold",
    readBy: ["histogram"],
    comparable: true,
  },
  stains: {
    ...detecting,
    schema: z.string().refine(
      parseStains,
      'expected "h-dab", "h-e", or distinct vectors as r,g,b;r,g,b',
    ).optional(),
    argument: "h-dab|h-e|VECTORS",
    help: "The stains to separate",
    essence: ({ options }) =>
      String(
        parseStains(stainsOf(String(options.detect), options.stains as string | undefined))
          ?.vectors,
      ),
    readBy: ["inspect", "histogram", "detect", "survey", "spread", "cells", "measure"],
  },
  tissue: {
    ...detecting,
    schema: z.enum(["atlas", "visible", "all"]).default("atlas"),
    argument: "atlas|visible|all",
    help: "Where to look for label",
    fact: ({ options: { tissue, masks } }) =>
      masks && tissue === "visible" ? "all" : String(tissue),
    readBy: ["inspect", "count"],
  },
  resolution: {
    ...detecting,
    schema: positive,
    argument: "UM",
    help: "Detect in pixels of this size; by default the finest",
    fact: (manifest) => rangeOf(manifest, "pixelUm", 3),
    essence: (manifest) => medianOf(manifest, "pixelUm"),
    isAlike: within(SAME_RESOLUTION),
  },
  smooth: {
    ...detecting,
    schema: z.number().min(0).optional(),
    argument: "UM",
    help: "Blur by a Gaussian of this deviation first",
    applies: (options) => options.detect && !findsCells(options),
    fact: (manifest) => rangeOf(manifest, "smoothUm", 3),
  },
  minArea: {
    ...detecting,
    schema: z.number().min(0).optional(),
    argument: "UM2",
    help: "Drop smaller objects",
  },
  maxArea: { ...detecting, schema: positive, argument: "UM2", help: "Drop larger objects" },
  saveMasks: {
    ...detecting,
    schema: flag,
    help: "Write what was detected as a .dzip for each section",
    readBy: ["draw"],
    comparable: true,
  },
  normalise: {
    schema: z.enum(["reinhard", "macenko", "vahadane"]).optional(),
    argument: "METHOD",
    help: "Match stains first: reinhard, macenko or vahadane",
    aliases: ["--normalize"],
    applies: ({ detect, intensity }) => detect || intensity,
    misplaced: "it only applies to detection and intensity",
    comparable: false,
  },
  reference: {
    ...file,
    help: "The image to match them to",
    comparable: false,
    essence: ({ digests }) => digests?.reference,
  },
} as const satisfies Declared;

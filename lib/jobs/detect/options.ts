/** Every option of a detection job. Counting declares the same ones, for the stages that they share. */
import * as z from "zod";
import type { Conflict } from "../../engine/kind.ts";
import { COMMON, type ReadBy, type Shape } from "../../engine/options.ts";
import { CELLS, GEOJSON } from "../options/cells.ts";
import { DETECTION, findsCells } from "../options/detection.ts";
import {
  CONNECTIVITY,
  IMAGES,
  type MASK_COLOUR,
  PIXEL_SIZE,
  SIGNAL,
  Z,
} from "../options/images.ts";

const { saveMasks: _, ...THRESHOLDING } = DETECTION;

const SOURCE = {
  images: { ...IMAGES, schema: IMAGES.schema.unwrap() },
  detect: { ...SIGNAL, schema: SIGNAL.schema.unwrap() },
  out: COMMON.out,
  pixelSize: PIXEL_SIZE,
  z: Z,
} as const;

const HOW = {
  ...THRESHOLDING,
  tissue: {
    ...DETECTION.tissue,
    schema: z.enum(["visible", "all"]).default("all"),
    argument: "visible|all",
  },
  connectivity: CONNECTIVITY,
} as const;

const RESULTS = { geojson: GEOJSON, prefix: COMMON.prefix, force: COMMON.force } as const;

/** Under the headings of `--help`. */
export const OPTION_GROUPS = { Images: SOURCE, Cells: CELLS, Detection: HOW, Results: RESULTS };

export const OPTIONS = { ...SOURCE, ...CELLS, ...HOW, ...RESULTS };

export type Options = z.output<z.ZodObject<Shape<typeof OPTIONS>>>;

type Shared = typeof CELLS & typeof THRESHOLDING & {
  detect: typeof SIGNAL;
  pixelSize: typeof PIXEL_SIZE;
  connectivity: typeof CONNECTIVITY;
};

/** What the shared stages know of either kind's options. */
export type SlideOptions = z.output<z.ZodObject<Shape<Shared>>> & {
  box?: string;
  labels?: string;
  maps?: string;
  geojson: boolean;
};

/** The options that one of the shared stages is given. Only a job that has masks has their colour. */
export type OptionsOf<Stage extends string> = ReadBy<
  Shared & { maskColour: typeof MASK_COLOUR },
  Stage
>;

/** Of the options that both kinds have. */
export function detectionConflicts(options: SlideOptions): Conflict[] {
  const { cellSize, model, threshold } = options;
  return [
    ["model", cellSize && model, "give a cell size or a model, not both"],
    [
      "threshold",
      cellSize && threshold !== "otsu",
      "cells of a given size need none; the sensitivity finds more or fewer",
    ],
    [
      "threshold",
      model && threshold !== "otsu" && !(Number(threshold) > 0 && Number(threshold) < 1),
      "for a model, expected a probability between 0 and 1",
    ],
    ["smooth", findsCells(options) && options.smooth, "it only applies to a threshold"],
    [
      "connectivity",
      findsCells(options) && options.connectivity !== 4,
      "it only applies to a threshold or a segmentation",
    ],
    [
      "maxArea",
      (options.maxArea ?? Infinity) < (options.minArea ?? 0),
      "it is below the smallest area",
    ],
    [
      options.normalise ? "reference" : "normalise",
      !options.normalise !== !options.reference,
      "normalising takes a method and a reference",
    ],
  ];
}

/**
 * Finding cells with no atlas. A job has only the stages that it needs, and counting shares all but
 * the last two:
 *
 * 1. inspect    each slide's pixel size, stains and visible tissue
 * 2. by a cell size:  survey (the background), then cells
 *    by a model:      spread (the values that its input is scaled by), then cells
 *    by a threshold:  histogram, detect, then number (the connected parts)
 * 3. measure    each cell in every channel
 * 4. labels     the image of the cells' numbers
 * 5. table      their table and their outlines
 */
import type { Kind } from "../../engine/kind.ts";
import { findsCells } from "../options/detection.ts";
import { detectionConflicts, OPTION_GROUPS, type Options } from "./options.ts";
import type { Plan } from "./plan.ts";
import type { Manifest } from "./reporter.ts";
import { CELLS } from "./stages/cells.ts";
import { DETECT } from "./stages/detect.ts";
import { LABELS, TABLE } from "./stages/export.ts";
import { HISTOGRAM } from "./stages/histogram.ts";
import { INSPECT } from "./stages/inspect.ts";
import { MEASURE } from "./stages/measure.ts";
import { NUMBER } from "./stages/number.ts";
import { SPREAD } from "./stages/spread.ts";
import { SURVEY } from "./stages/survey.ts";

export const DETECTION: Kind<Options, Plan, Manifest> = {
  name: "detect",
  command: {
    name: "detect",
    summary: "Find and measure the cells in raw images, with no atlas",
    synopsis: "detect --images DIR --detect SIGNAL --cell-size UM --out DIR [options]",
    about: "Finds cells by their size, with a network or by a threshold, and writes an image of " +
      "their\nnumbers and a table for each section. quantify takes the same options.",
    examples: [
      "detect --images slides --detect cFos --cell-size 10 --out cells",
      "detect --images tiles --detect haematoxylin --cell-size 8 --pixel-size 0.25 --out cells",
      "detect --images slides --detect DAPI --model stardist.onnx --geojson --out cells",
    ],
  },
  options: OPTION_GROUPS,
  conflicts: detectionConflicts,
  plan: async (store, request) => await (await import("./plan.ts")).makePlan(store, request),
  stages: [INSPECT, SURVEY, SPREAD, CELLS, HISTOGRAM, DETECT, NUMBER, MEASURE, LABELS, TABLE],
  mainStage: (options) => findsCells(options) ? CELLS.name : DETECT.name,
  reporter: async () => (await import("./reporter.ts")).REPORTER,
};

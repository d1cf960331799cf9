import * as z from "zod";
import { flag, namePart } from "../../../engine/options.ts";
import { bitsFact } from "../../../report/facts.ts";
import { type Declared, file } from "../../options/common.ts";
import { SIGNAL } from "../../options/images.ts";
import { classesFromFlag, colour, value } from "../../options/values.ts";

export const SELECTORS = {
  colour: {
    schema: colour.optional(),
    argument: "rrggbb|r,g,b",
    help: "Pixels of this colour (also --color)",
    aliases: ["--color"],
    comparable: false,
  },
  value: {
    schema: value.optional(),
    argument: "N",
    help: "Pixels of this grey value or palette index",
    comparable: false,
  },
  classes: {
    schema: z.union([
      z.record(namePart.min(1), z.union([value, colour]))
        .refine((all) => Object.keys(all).length <= 64, "expected at most 64"),
      z.array(z.string().min(1).max(200)).max(64),
    ], {
      error: "expected at most 64 names with a colour or value each, or for points a list of names",
    }).optional(),
    argument: "NAME=COLOUR|N…",
    help: "Several classes in one pass; with --points, just the NAME to count (also --class)",
    aliases: ["--class"],
    fromFlag: (typed) => typed.some((text) => text.includes("=")) ? classesFromFlag(typed) : typed,
    comparable: false,
  },
  instances: {
    schema: flag,
    help: "Each value but 0 is one object, as in Cellpose masks",
    readBy: ["count"],
    comparable: false,
  },
  points: {
    ...file,
    argument: "FILE|DIR",
    help: "Cell coordinates from QuPath, Fiji, napari, ilastik, PyNutil or LocaliZoom",
    comparable: false,
  },
  intensity: {
    schema: flag,
    help: "Sum and mean of each channel",
    fact: (manifest) => manifest.options.intensity ? bitsFact(manifest) : undefined,
    readBy: ["count"],
    comparable: false,
  },
  detect: SIGNAL,
} as const satisfies Declared;

import * as z from "zod";
import { axesOf } from "../atlas/orientation.ts";
import { parseStains } from "../stain/stains.ts";

function hexColour(typed: string | number[]): string | undefined {
  if (typeof typed === "string" && /^#?[0-9a-f]{6}$/i.test(typed.trim())) {
    return typed.trim().slice(-6).toLowerCase();
  }
  const parts = typeof typed === "string"
    ? typed.split(/[,;]/).map((part) => /^\s*\d+\s*$/.test(part) ? Number(part) : NaN)
    : typed;
  if (parts.length !== 3 || !parts.every((n) => (n & 255) === n)) return undefined;
  return parts.map((n) => n.toString(16).padStart(2, "0")).join("");
}

function isPattern(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}

const COLOUR_FORMS = "expected rrggbb or r,g,b, such as ff0000 or 255,0,0";
const colour = z.union([z.string(), z.array(z.number())], { error: COLOUR_FORMS })
  .refine(hexColour, { error: COLOUR_FORMS }).transform((typed) => hexColour(typed)!);
const value = z.int().min(0).max(0xffffffff);
const path = z.string().min(1).max(2048);
const namePart = z.string().max(64).regex(/^[^/\\:*?"<>|\p{Cc}]*$/u, {
  error: "expected part of a file name",
});
const sample = z.int().min(0).max(0xffff).optional();
const range = /\d*:\d*/.source;

/** An option's help text, and the word that stands for its value there. One ending "…" repeats. */
function option<T extends z.ZodType>(schema: T, title: string, description: string): T {
  return schema.meta({ description, title });
}

function flag(description: string): z.ZodDefault<z.ZodBoolean> {
  return z.boolean().default(false).meta({ description });
}

export const atlasOptions = {
  labels: option(
    path.optional(),
    "FILE",
    "Region names and colours; by default labels.csv beside it",
  ),
  hierarchy: option(path.optional(), "FILE", "A structure tree, for acronyms and rolled-up totals"),
  orientation: option(
    z.string().refine(
      (text) => text === "header" || axesOf(text),
      'expected three letters such as PIR, or "header"',
    ).optional(),
    "RAS|header",
    "Toward what a bare volume's axes grow",
  ),
  hemispheres: option(path.optional(), "FILE", "Volume with 1 for left and 2 for right"),
  midline: option(z.number().min(0).optional(), "X", "Voxels with a lower x are left"),
  voxelSize: option(z.number().positive().optional(), "UM", "The atlas's voxel size in µm"),
};

const files = {
  images: option(path.optional(), "DIR|URL", "Folder of sections, or one image"),
  originals: option(path.optional(), "DIR|URL", "The images before segmentation, for the viewer"),
  alignment: option(path, "FILE", "Registration from QuickNII, VisuAlign, DeepSlice or WebAlign"),
  out: option(path, "DIR|URL", "Where the results go"),
  sectionPattern: option(
    z.string().max(200).refine(isPattern, "expected a regular expression").optional(),
    "REGEX",
    "Finds the section number in a file name",
  ),
  ignoreWarp: flag("Use the linear registration, without its markers"),
  ignoreDamage: flag("Take no notice of QCAlign's damage grids"),
};

const atlas = {
  atlas: option(
    path.optional(),
    "NAME|FILE",
    "By default the stored one that the registration names",
  ),
  ...atlasOptions,
  maps: option(path.optional(), "DIR|URL", "Ready-made .flat or .seg maps, in place of a volume"),
};

const what = {
  colour: option(colour.optional(), "rrggbb|r,g,b", "Pixels of this colour (also --color)"),
  value: option(value.optional(), "N", "Pixels of this grey value or palette index"),
  classes: option(
    z.record(namePart.min(1), z.union([value, colour])).refine(
      (all) => Object.keys(all).length <= 64,
      "expected at most 64",
    ).optional(),
    "NAME=COLOUR|N…",
    "Several classes in one pass (also --class)",
  ),
  instances: flag("Each value but 0 is one object, as in Cellpose masks"),
  points: option(
    path.optional(),
    "FILE|DIR",
    "Cell coordinates from PyNutil, QuPath or LocaliZoom",
  ),
  intensity: flag("Sum and mean of each channel"),
  detect: option(
    z.string().min(1).max(100).optional(),
    "SIGNAL",
    "Threshold raw slides: dab, haematoxylin, eosin, dark or a channel",
  ),
};

const how = {
  tolerance: option(
    z.int().min(0).max(255).optional(),
    "N",
    "Leeway in R, G and B: 0, or 10 in JPEG",
  ),
  connectivity: option(
    z.literal([4, 8]).default(4),
    "4|8",
    "8 joins pixels that touch at a corner",
  ),
  minObject: option(z.int().min(0).default(1), "N", "Drop objects of fewer pixels"),
  maxObject: option(z.int().min(1).optional(), "N", "Drop objects of more pixels"),
  minIntensity: option(sample, "N", "Leave lower values out of the intensity"),
  maxIntensity: option(sample, "N", "Leave higher values out of the intensity"),
  pixelSize: option(
    z.number().positive().optional(),
    "UM",
    "µm to a pixel of the full-size images",
  ),
  area: option(
    z.enum(["pixels", "scaled"]).default("pixels"),
    "pixels|scaled",
    "scaled gives the region areas of Nutil and PyNutil",
  ),
  assign: option(
    z.enum(["majority", "first-pixel"]).default("majority"),
    "majority|first-pixel",
    "first-pixel is Nutil with object splitting off",
  ),
};

const detection = {
  threshold: option(
    z.union([z.enum(["otsu", "otsu-series"]), z.number().min(0)], {
      error: 'expected a number, "otsu" or "otsu-series"',
    }).default("otsu"),
    "N|otsu|otsu-series",
    "Label is above this optical density or value",
  ),
  stains: option(
    z.string().refine(parseStains, 'expected "h-dab", "h-e", or distinct vectors as r,g,b;r,g,b')
      .optional(),
    "h-dab|h-e|VECTORS",
    "The stains to separate",
  ),
  tissue: option(
    z.enum(["atlas", "visible", "all"]).default("atlas"),
    "atlas|visible|all",
    "Where to look for label",
  ),
  resolution: option(
    z.number().positive().optional(),
    "UM",
    "Detect in pixels of this size; by default the finest",
  ),
  smooth: option(z.number().min(0).optional(), "UM", "Blur by a Gaussian of this deviation first"),
  minArea: option(z.number().min(0).optional(), "UM2", "Drop smaller objects"),
  maxArea: option(z.number().positive().optional(), "UM2", "Drop larger objects"),
  saveMasks: flag("Write what was detected as a .dzip for each section"),
};

const normalisation = {
  normalise: option(
    z.enum(["reinhard", "macenko", "vahadane"]).optional(),
    "METHOD",
    "Match stains first: reinhard, macenko or vahadane",
  ),
  reference: option(path.optional(), "FILE", "The image to match them to"),
};

const where = {
  masks: option(path.optional(), "DIR|URL", "A mask image for each section"),
  maskColour: option(
    colour.default("ffffff"),
    "rrggbb|r,g,b",
    "The colour that a mask includes (white)",
  ),
  hemisphere: option(z.enum(["left", "right"]).optional(), "left|right", "Only this side"),
  regions: option(
    z.array(z.union([value, z.string().min(1)])).min(1).max(10_000).optional(),
    "ID|ACRONYM…",
    "Only these regions and those below them (also --region)",
  ),
  box: option(
    z.string().regex(
      new RegExp(`^${range},${range},${range}$`),
      "expected three ranges, such as 0:228,100:300,:",
    ).optional(),
    "X:X,Y:Y,Z:Z",
    "Take the atlas to end at these voxels",
  ),
};

const results = {
  customRegions: option(
    path.optional(),
    "FILE",
    "Groups of regions: Nutil's .xlsx or QCAlign's text",
  ),
  pixelStep: option(
    z.union([z.literal("auto"), z.int().min(0)], { error: 'expected "auto" or a whole number' })
      .default("auto"),
    "auto|N",
    "Put every Nth labelled pixel in the clouds; 0 for none",
  ),
  heatmap: option(
    z.int().min(1).max(64).optional(),
    "N",
    "Write NIfTI heat maps, N atlas voxels to a side",
  ),
  pyramids: option(
    z.enum(["dzip", "tiff"]).optional(),
    "dzip|tiff",
    "Write a pyramid of each image too",
  ),
  flat: flag("Write each section's atlas map as .flat"),
  tablesOnly: flag("Write only the CSV region tables and the manifest"),
  prefix: option(namePart.default(""), "TEXT", "Put this before the name of each result file"),
  force: flag("Ignore stored results and count every section"),
};

/** The options under the headings of `--help`. */
export const OPTION_GROUPS = {
  "Series": files,
  "Atlas": atlas,
  "What to count (one of these)": what,
  "How to count": how,
  "Detection": { ...detection, ...normalisation },
  "Where to count": where,
  "Results": results,
};

/** Every option of a job. Flags, the library, the HTTP API and `sectile.json` all come from here. */
export const optionsSchema = z.strictObject({
  ...files,
  ...atlas,
  ...what,
  ...how,
  ...detection,
  ...normalisation,
  ...where,
  ...results,
});

/** The options with their defaults filled in. */
export type Options = z.output<typeof optionsSchema>;
/** What `quantify` takes: the flags of `sectile quantify`, in camelCase. */
export type QuantifyOptions = z.input<typeof optionsSchema>;

export const DETECTION_OPTIONS = Object.keys(detection) as (keyof typeof detection)[];
export const SELECTORS = Object.keys(what) as (keyof typeof what)[];
export const PATH_OPTIONS = [
  "images",
  "originals",
  "alignment",
  "out",
  "atlas",
  "labels",
  "hierarchy",
  "hemispheres",
  "maps",
  "points",
  "masks",
  "customRegions",
  "reference",
] as const;

/** The options with each path passed through `locate`. */
export function mapPaths<O extends Partial<Options>>(
  options: O,
  locate: (path: string, field: typeof PATH_OPTIONS[number]) => string,
): O {
  const mapped = { ...options };
  for (const field of PATH_OPTIONS) {
    if (options[field] !== undefined) mapped[field] = locate(options[field], field);
  }
  return mapped;
}

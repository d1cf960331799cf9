/** Every option of a counting job, each with all its facts. engine/options.ts says what those mean. */
import * as z from "zod";
import { isAtlasName } from "../../atlas/library.ts";
import { axesOf } from "../../atlas/orientation.ts";
import {
  COMMON,
  flag,
  type JobOptions,
  namePart,
  type OptionSet,
  path,
  type ReadBy,
  type Shape,
} from "../../engine/options.ts";
import {
  bitsFact,
  medianOf,
  rangeOf,
  scaleFact,
  signalFact,
  thresholdFact,
  valuesOf,
} from "../../report/facts.ts";
import type { Manifest } from "../../report/manifest.ts";
import { parseStains, stainsOf } from "../../stain/stains.ts";
import { isSameAtlas, SAME_RESOLUTION, SAME_SCALE, within } from "./likeness.ts";
import { box, classesFromFlag, colour, isPattern, sample, value } from "./option-values.ts";

type Declared = OptionSet<Manifest>;

const file = { schema: path.optional(), argument: "FILE", path: "input" } as const;
const folder = { ...file, argument: "DIR|URL" } as const;
const positive = z.number().positive().optional();

export function isColoured({ colour, classes }: JobOptions): boolean {
  return colour !== undefined || typeof Object.values(classes ?? {})[0] === "string";
}

const hasSizes = ({ intensity, points }: JobOptions): boolean => !intensity && !points;

const series = {
  images: {
    ...folder,
    help: "Folder of sections, or one image",
    comparable: (_, { points }) => Boolean(points),
    fact: scaleFact,
    essence: (manifest) => medianOf(manifest, "pixelVoxels"),
    isAlike: within(SAME_SCALE),
  },
  originals: {
    ...folder,
    help: "The images before segmentation, for the viewer",
    comparable: true,
  },
  alignment: {
    ...file,
    schema: path,
    help: "Registration from QuickNII, VisuAlign, DeepSlice or WebAlign",
    comparable: false,
    fact: ({ digests, sections }) =>
      digests && (sections.some(({ warped }) => warped) ? "warped" : "linear"),
  },
  out: COMMON.out,
  sectionPattern: {
    schema: z.string().max(200).refine(isPattern, "expected a regular expression").optional(),
    argument: "REGEX",
    help: "Finds the section number in a file name",
    comparable: true,
  },
  ignoreWarp: {
    schema: flag,
    help: "Use the linear registration, without its markers",
    comparable: false,
    // Where a manifest says which sections were warped, the alignment's fact tells.
    essence: ({ digests }) => digests && "",
  },
  ignoreDamage: {
    schema: flag,
    help: "Take no notice of QCAlign's damage grids",
    comparable: false,
  },
} as const satisfies Declared;

export const ATLAS_OPTIONS = {
  labels: {
    ...file,
    help: "Region names and colours; by default labels.csv beside it",
    // `combine` compares the names themselves.
    comparable: true,
  },
  hierarchy: {
    ...file,
    help: "A structure tree, for acronyms and rolled-up totals",
    comparable: (table, { regions }) => !regions && !table.endsWith("hierarchy_counts"),
    essence: ({ digests }) => digests?.hierarchy,
  },
  orientation: {
    schema: z.string().refine(
      (text) => text === "header" || axesOf(text),
      'expected three letters such as PIR, or "header"',
    ).optional(),
    argument: "RAS|header",
    help: "Toward what a bare volume's axes grow",
    comparable: false,
  },
  hemispheres: {
    ...file,
    help: "Volume with 1 for left and 2 for right",
    comparable: false,
    essence: ({ digests }) => digests?.hemispheres,
  },
  midline: {
    schema: z.number().min(0).optional(),
    argument: "X",
    help: "Voxels with a lower x are left",
    comparable: false,
    fact: ({ atlas }) => atlas.midline,
  },
  voxelSize: {
    schema: positive,
    argument: "UM",
    help: "The atlas's voxel size in µm",
    comparable: false,
    fact: ({ atlas }) => [...new Set(atlas.voxelUm)].join(" × ") || "unknown",
  },
} as const satisfies Declared;

const atlas = {
  atlas: {
    ...file,
    argument: "NAME|FILE",
    help: "By default the stored one that the registration names",
    isName: isAtlasName,
    comparable: false,
    essence: ({ digests, atlas }) => `${digests?.atlas ?? ""}/${atlas.name ?? ""}`,
    isAlike: isSameAtlas,
  },
  ...ATLAS_OPTIONS,
  maps: {
    ...folder,
    help: "Ready-made .flat or .seg maps, in place of a volume",
    comparable: false,
  },
} as const satisfies Declared;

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
    schema: z.record(namePart.min(1), z.union([value, colour]))
      .refine((all) => Object.keys(all).length <= 64, "expected at most 64").optional(),
    argument: "NAME=COLOUR|N…",
    help: "Several classes in one pass (also --class)",
    aliases: ["--class"],
    fromFlag: classesFromFlag,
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
    help: "Cell coordinates from PyNutil, QuPath or LocaliZoom",
    comparable: false,
  },
  intensity: {
    schema: flag,
    help: "Sum and mean of each channel",
    fact: (manifest) => manifest.options.intensity ? bitsFact(manifest) : undefined,
    readBy: ["count"],
    comparable: false,
  },
  detect: {
    schema: z.string().min(1).max(100).optional(),
    argument: "SIGNAL",
    help: "Threshold raw slides: dab, haematoxylin, eosin, dark or a channel",
    fact: signalFact,
    readBy: ["inspect", "histogram", "detect"],
    comparable: false,
  },
} as const satisfies Declared;

const counting = { readBy: ["count"], comparable: false } as const;
const bound = {
  ...counting,
  schema: sample,
  argument: "N",
  applies: ({ intensity }: JobOptions) => intensity,
};

const how = {
  tolerance: {
    ...counting,
    schema: z.int().min(0).max(255).optional(),
    argument: "N",
    help: "Leeway in R, G and B: 0, or 10 in JPEG",
    applies: isColoured,
    fact: (manifest) => rangeOf(manifest, "tolerance"),
  },
  connectivity: {
    ...counting,
    schema: z.literal([4, 8]).default(4),
    argument: "4|8",
    help: "8 joins pixels that touch at a corner",
    applies: (options) => hasSizes(options) && !options.instances,
  },
  minObject: {
    ...counting,
    schema: z.int().min(0).default(1),
    argument: "N",
    help: "Drop objects of fewer pixels",
    essence: ({ options }) => Math.max(1, Number(options.minObject)),
    applies: hasSizes,
  },
  maxObject: {
    ...counting,
    schema: z.int().min(1).optional(),
    argument: "N",
    help: "Drop objects of more pixels",
    applies: hasSizes,
  },
  minIntensity: { ...bound, help: "Leave lower values out of the intensity" },
  maxIntensity: { ...bound, help: "Leave higher values out of the intensity" },
  pixelSize: {
    schema: positive,
    argument: "UM",
    help: "µm to a pixel of the full-size images",
    applies: ({ detect, points }) => detect || points,
    // Where it changes numbers, it does so through the resolution.
    comparable: true,
  },
  area: {
    ...counting,
    schema: z.enum(["pixels", "scaled"]).default("pixels"),
    argument: "pixels|scaled",
    help: "scaled gives the region areas of Nutil and PyNutil",
  },
  assign: {
    ...counting,
    schema: z.enum(["majority", "first-pixel"]).default("majority"),
    argument: "majority|first-pixel",
    help: "first-pixel is Nutil with object splitting off",
    applies: hasSizes,
  },
} as const satisfies Declared;

const detecting = {
  applies: ({ detect }: JobOptions) => detect,
  misplaced: "it only applies to detection",
  comparable: false,
} as const;

const detection = {
  threshold: {
    ...detecting,
    schema: z.union([z.enum(["otsu", "otsu-series"]), z.number().min(0)], {
      error: 'expected a number, "otsu" or "otsu-series"',
    }).default("otsu"),
    argument: "N|otsu|otsu-series",
    help: "Label is above this optical density or value",
    fact: thresholdFact,
    essence: (manifest) =>
      manifest.options.threshold === "otsu"
        ? String(valuesOf(manifest, "threshold"))
        : rangeOf(manifest, "threshold"),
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
    readBy: ["inspect", "histogram", "detect"],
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

const where = {
  masks: { ...folder, help: "A mask image for each section", comparable: false },
  maskColour: {
    schema: colour.default("ffffff"),
    argument: "rrggbb|r,g,b",
    help: "The colour that a mask includes (white)",
    aliases: ["--mask-color"],
    readBy: ["inspect", "histogram", "detect", "count"],
    applies: ({ masks }) => masks,
    comparable: false,
  },
  hemisphere: {
    schema: z.enum(["left", "right"]).optional(),
    argument: "left|right",
    help: "Only this side",
    readBy: ["count", "draw"],
    comparable: false,
  },
  regions: {
    schema: z.array(z.union([value, z.string().min(1)])).min(1).max(10_000).optional(),
    argument: "ID|ACRONYM…",
    help: "Only these regions and those below them (also --region)",
    aliases: ["--region"],
    fromFlag: (typed) => typed,
    essence: ({ digests }) => digests?.regions,
    comparable: false,
  },
  box: {
    schema: box.optional(),
    argument: "X:X,Y:Y,Z:Z",
    help: "Take the atlas to end at these voxels",
    comparable: false,
  },
} as const satisfies Declared;

const drawn = { readBy: ["draw"], comparable: true } as const;

const results = {
  customRegions: {
    ...file,
    help: "Groups of regions: Nutil's .xlsx or QCAlign's text",
    comparable: (table) => !table.endsWith("custom_region_counts"),
    essence: ({ digests }) => digests?.customRegions,
  },
  pixelStep: {
    ...drawn,
    schema: z.union([z.literal("auto"), z.int().min(0)], {
      error: 'expected "auto" or a whole number',
    })
      .default("auto"),
    argument: "auto|N",
    help: "Put every Nth labelled pixel in the clouds; 0 for none",
    applies: (options) => hasSizes(options) && !options.tablesOnly,
    fact: ({ pixelStep }) => pixelStep,
  },
  heatmap: {
    ...drawn,
    schema: z.int().min(1).max(64).optional(),
    argument: "N",
    help: "Write NIfTI heat maps, N atlas voxels to a side",
  },
  pyramids: {
    schema: z.enum(["dzip", "tiff"]).optional(),
    argument: "dzip|tiff",
    help: "Write a pyramid of each image too",
    readBy: ["pyramid"],
    comparable: true,
  },
  flat: { ...drawn, schema: flag, help: "Write each section's atlas map as .flat" },
  tablesOnly: {
    schema: flag,
    help: "Write only the CSV region tables and the manifest",
    readBy: ["count"],
    comparable: true,
  },
  prefix: COMMON.prefix,
  force: COMMON.force,
} as const satisfies Declared;

/** Under the headings of `--help`. */
export const OPTION_GROUPS = {
  "Series": series,
  "Atlas": atlas,
  "What to count (one of these)": SELECTORS,
  "How to count": how,
  "Detection": detection,
  "Where to count": where,
  "Results": results,
};

export const OPTIONS = {
  ...series,
  ...atlas,
  ...SELECTORS,
  ...how,
  ...detection,
  ...where,
  ...results,
};

type Schema = z.ZodObject<Shape<typeof OPTIONS>>;
/** The options with their defaults filled in. */
export type Options = z.output<Schema>;
/** What `quantify` takes: the flags of `sectile quantify`, in camelCase. */
export type QuantifyOptions = z.input<Schema>;
/** The options that one stage is given. */
export type OptionsOf<Stage extends string> = ReadBy<typeof OPTIONS, Stage>;

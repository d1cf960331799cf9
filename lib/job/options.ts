import { z } from "zod";
import { SectileError } from "../errors.ts";
import { fieldOf, parseJson } from "../text/json.ts";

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

const COLOUR_FORMS = "expected rrggbb or r,g,b, such as ff0000 or 255,0,0";
const colour = z.union([z.string(), z.array(z.number())], { error: COLOUR_FORMS })
  .refine(hexColour, { error: COLOUR_FORMS }).transform((typed) => hexColour(typed)!);
const path = z.string().min(1).max(2048);

/** An option's help text, and the word that stands for its value there. Switches have none. */
function help<T extends z.ZodType>(schema: T, argument: string, description: string): T {
  return schema.meta({ description, title: argument || undefined });
}

/** Every option of a job. Flags, the library, the HTTP API and `sectile.json` all come from here. */
export const optionsShape = {
  images: help(path, "DIR|URL", "Folder of segmented sections, or one image"),
  alignment: help(path, "FILE", "Registration from QuickNII, VisuAlign, DeepSlice or WebAlign"),
  out: help(path, "DIR|URL", "Where the results go"),
  atlas: help(path.optional(), "NAME|FILE", "Atlas; by default the one the registration names"),
  labels: help(path.optional(), "FILE", "Region names and colours; by default labels.csv"),
  hemispheres: help(path.optional(), "FILE", "Volume with 1 for left and 2 for right"),
  midline: help(z.number().min(0).optional(), "X", "Voxels with a lower x are left"),
  voxelSize: help(z.number().positive().optional(), "UM", "The atlas's voxel size in µm"),
  colour: help(colour.optional(), "rrggbb|r,g,b", "Colour of the labelled pixels (also --color)"),
  value: help(z.int().min(0).max(0xffffffff).optional(), "N", "Their grey value or palette index"),
  tolerance: help(
    z.int().min(0).max(255).optional(),
    "N",
    "Leeway in R, G and B: 0, or 10 in JPEG",
  ),
  connectivity: help(z.literal([4, 8]).default(4), "4|8", "8 joins pixels that touch at a corner"),
  minObject: help(z.int().min(0).default(1), "N", "Drop objects of fewer pixels"),
  maxObject: help(z.int().min(1).optional(), "N", "Drop objects of more pixels"),
  area: help(
    z.enum(["pixels", "scaled"]).default("pixels"),
    "pixels|scaled",
    "scaled gives the region areas of Nutil and PyNutil",
  ),
  assign: help(
    z.enum(["majority", "first-pixel"]).default("majority"),
    "majority|first-pixel",
    "first-pixel is Nutil with object splitting off",
  ),
  pixelStep: help(
    z.union([z.literal("auto"), z.int().min(0)], { error: 'expected "auto" or a whole number' })
      .default("auto"),
    "auto|N",
    "Put every Nth labelled pixel in the clouds; 0 for none",
  ),
  tablesOnly: help(z.boolean().default(false), "", "Write only the CSV tables and the manifest"),
  prefix: help(
    z.string().max(64).regex(/^[^/\\:*?"<>|\p{Cc}]*$/u, { error: "expected part of a file name" })
      .default(""),
    "TEXT",
    "Put this before the name of each result file",
  ),
  force: help(z.boolean().default(false), "", "Ignore stored results and count every section"),
};

const plainOptions = z.strictObject(optionsShape);

/** The options with their defaults filled in. */
export type Options = z.output<typeof plainOptions>;
/** What `quantify` takes: the flags of `sectile quantify`, in camelCase. */
export type QuantifyOptions = z.input<typeof plainOptions>;

export const PATH_OPTIONS = [
  "images",
  "alignment",
  "out",
  "atlas",
  "labels",
  "hemispheres",
] as const;
const SELECTORS = ["colour", "value"] as const;

/** The first of the options that does not go with the others, and why. */
function conflictIn(options: Options): [keyof Options, string] | undefined {
  const given = SELECTORS.filter((name) => options[name] !== undefined);
  if (given.length !== 1) {
    return [given[1] ?? "colour", `say what to count with exactly one of ${SELECTORS.join(", ")}`];
  }
  if (options.tolerance && options.colour === undefined) {
    return ["tolerance", "it only applies to colours"];
  }
  if ((options.maxObject ?? Infinity) < options.minObject) {
    return ["maxObject", "it is below the smallest size, so nothing could be counted"];
  }
  return undefined;
}

/** An option is missing or wrong. Each front end shows `field` in its own spelling. */
export class OptionError extends SectileError {
  constructor(readonly field: string, readonly problem: string, readonly file?: string) {
    super(file, `${field || "options"}: ${problem}.`);
  }

  static of(issue: z.core.$ZodIssue, file?: string): OptionError {
    const problem = issue.code === "unrecognized_keys"
      ? "there is no such option"
      : /received undefined/.test(issue.message)
      ? "it is required"
      : issue.message.replace(/^Invalid \w+: /, "");
    return new OptionError(fieldOf(issue), problem, file);
  }
}

export function parseOptions(input: unknown, file?: string): Options {
  const parsed = plainOptions.safeParse(input);
  if (!parsed.success) throw OptionError.of(parsed.error.issues[0], file);
  const conflict = conflictIn(parsed.data);
  if (conflict) throw new OptionError(...conflict, file);
  return parsed.data;
}

/** The options in a `sectile.json`. It may say its format version, and need not give `out`. */
export function parseJobFile(text: string, file: string): Options {
  const { formatVersion = 1, $schema: _, ...options } = Object(parseJson(text, file));
  if (formatVersion !== 1) {
    throw new OptionError("formatVersion", "this Sectile reads version 1", file);
  }
  return parseOptions({ out: "results", ...options }, file);
}

/** The options with each path passed through `locate`. */
export function mapPaths(
  options: Options,
  locate: (path: string, field: typeof PATH_OPTIONS[number]) => string,
): Options {
  const mapped = { ...options };
  for (const field of PATH_OPTIONS) {
    if (options[field] !== undefined) mapped[field] = locate(options[field], field);
  }
  return mapped;
}

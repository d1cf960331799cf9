import type { z } from "zod";
import { SectileError } from "../errors.ts";
import { fieldOf, parseJson } from "../json.ts";
import { DETECTION_OPTIONS, type Options, optionsSchema, SELECTORS } from "./options.ts";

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

function selectorsIn(options: Options): typeof SELECTORS {
  return SELECTORS.filter((name) => options[name] !== undefined && options[name] !== false);
}

type Conflict = [field: keyof Options, applies: unknown, problem: string];

/** Options that do not go together. None may be ignored in silence. */
function conflictsIn(options: Options, needsSelector: boolean): Conflict[] {
  const { classes = {}, intensity, points, minObject, maxObject, minIntensity, maxIntensity } =
    options;
  const given = selectorsIn(options);
  const choices = Object.values(classes);
  const coloured = options.colour !== undefined || typeof choices[0] === "string";
  const sizeless = (intensity || points) && "only objects in images have a size";
  return [
    ["images", !options.images && !points, "it is required"],
    [
      given[1] ?? "colour",
      given.length > 1 || (needsSelector && !given.length),
      `say what to count with exactly one of ${SELECTORS.join(", ")}`,
    ],
    ["classes", options.classes && !choices.length, "expected at least one"],
    [
      "classes",
      new Set(choices.map((choice) => typeof choice)).size > 1,
      "expected all colours or all values",
    ],
    ["classes", new Set(choices).size < choices.length, "two of them are the same"],
    ["tolerance", options.tolerance && !coloured, "it only applies to colours"],
    [
      "maxObject",
      (maxObject ?? Infinity) < minObject,
      "it is below the smallest size, so nothing could be counted",
    ],
    [
      maxObject ? "maxObject" : "minObject",
      sizeless && (maxObject || minObject > 1),
      String(sizeless),
    ],
    [
      minIntensity ? "minIntensity" : "maxIntensity",
      !intensity && (minIntensity || maxIntensity !== undefined),
      "it only applies to intensity",
    ],
    [
      "maxIntensity",
      (maxIntensity ?? Infinity) < (minIntensity ?? 0),
      "it is below the lower bound",
    ],
    [
      "tablesOnly",
      options.tablesOnly &&
      (options.flat || options.heatmap || options.saveMasks || options.pyramids),
      "it would leave out files that are asked for",
    ],
    ...DETECTION_OPTIONS.map((
      name,
    ): Conflict => [
      name,
      !options.detect && options[name] !== optionsSchema.shape[name].parse(undefined),
      "it only applies to detection",
    ]),
    [
      "maxArea",
      (options.maxArea ?? Infinity) < (options.minArea ?? 0),
      "it is below the smallest area",
    ],
    [
      "normalise",
      options.normalise && !options.detect && !intensity,
      "it only applies to detection and intensity",
    ],
    [
      options.normalise ? "reference" : "normalise",
      !options.normalise !== !options.reference,
      "normalising takes a method and a reference",
    ],
    ["pyramids", options.pyramids && points, "a table of points has no pyramid"],
  ];
}

/** With `needsSelector` false, the options need not yet say what to count. */
export function parseOptions(input: unknown, file?: string, needsSelector = true): Options {
  const parsed = optionsSchema.safeParse(input);
  if (!parsed.success) throw OptionError.of(parsed.error.issues[0], file);
  const conflict = conflictsIn(parsed.data, needsSelector).find(([, applies]) => applies);
  if (conflict) throw new OptionError(conflict[0], conflict[2], file);
  return parsed.data;
}

/** What a `sectile.json` says. It may give its format version, and need not give `out`. */
export function jobFileOptions(text: string, file: string): Record<string, unknown> {
  const { formatVersion = 1, $schema: _, ...options } = Object(parseJson(text, file));
  if (formatVersion !== 1) {
    throw new OptionError("formatVersion", "this Sectile reads version 1", file);
  }
  return { out: "results", ...options };
}

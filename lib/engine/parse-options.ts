import * as z from "zod";
import { SectileError } from "../errors.ts";
import { fieldOf, parseJson } from "../json.ts";
import { type Conflict, type Kind, optionsOf } from "./kind.ts";
import { type JobOptions, shapeOf } from "./options.ts";
import { FIRST_KIND } from "./publish/ledger.ts";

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

export function schemaOf(kind: Kind): z.ZodObject {
  return z.strictObject(shapeOf(optionsOf(kind)));
}

function misplaced(kind: Kind, options: JobOptions): Conflict[] {
  return Object.entries(optionsOf(kind)).flatMap((
    [name, { schema, applies, misplaced }],
  ): Conflict[] =>
    misplaced
      ? [[name, !applies!(options) && options[name] !== schema.parse(undefined), misplaced]]
      : []
  );
}

/** With `complete` false, the options need not yet say all that a job needs. */
export function parseOptions<O extends JobOptions>(
  kind: Kind<O>,
  input: unknown,
  { file, complete = true }: { file?: string; complete?: boolean } = {},
): O {
  const parsed = schemaOf(kind).safeParse(input);
  if (!parsed.success) throw OptionError.of(parsed.error.issues[0], file);
  const options = parsed.data as O;
  const conflict = [...kind.conflicts?.(options, complete) ?? [], ...misplaced(kind, options)]
    .find(([, applies]) => applies);
  if (conflict) throw new OptionError(conflict[0], conflict[2], file);
  return options;
}

/** Takes apart a request's body or a job file, which names its kind among its options. */
export function splitKind(
  kinds: readonly Kind[],
  input: unknown,
  file?: string,
): [Kind, Record<string, unknown>] {
  if (typeof input !== "object" || !input || Array.isArray(input)) {
    throw new OptionError("", "expected a JSON object", file);
  }
  const { kind: name = FIRST_KIND, ...options } = input as Record<string, unknown>;
  const kind = kinds.find((other) => other.name === name);
  if (kind) return [kind, options];
  throw new OptionError(
    "kind",
    `expected ${kinds.map(({ name }) => `"${name}"`).join(" or ")}`,
    file,
  );
}

/** What a `sectile.json` says. It may give its format version, and need not give `out`. */
export function jobFileOptions(text: string, file: string): Record<string, unknown> {
  const { formatVersion = 1, $schema: _, ...options } = Object(parseJson(text, file));
  if (formatVersion !== 1) {
    throw new OptionError("formatVersion", "this Sectile reads version 1", file);
  }
  return { out: "results", ...options };
}

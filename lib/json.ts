import type { z } from "zod";
import { utf8 } from "./bytes.ts";
import { messageOf, SectileError } from "./errors.ts";
import { enforce } from "./limits.ts";

function depthOf(text: string): number {
  let depth = 0;
  let deepest = 0;
  let quoted = false;
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    if (char === '"') quoted = !quoted;
    else if (quoted) i += char === "\\" ? 1 : 0;
    else if (char === "[" || char === "{") deepest = Math.max(deepest, ++depth);
    else if (char === "]" || char === "}") depth--;
  }
  return deepest;
}

export function parseJson(text: string, file: string): unknown {
  enforce("jsonDepth", depthOf(text), file, "levels of nesting");
  try {
    return JSON.parse(text);
  } catch (error) {
    // V8 quotes the text around the fault, which could be a secret in a file given by mistake.
    const cause = messageOf(error).replace(/, (\.\.\.)?".*/s, "");
    throw new SectileError(file, `this is not valid JSON (${cause}). Save or export it again.`);
  }
}

/** Where in a document an issue lies, such as `slices[2].width`. */
export function fieldOf(issue: z.core.$ZodIssue): string {
  const path = issue.code === "unrecognized_keys" ? [...issue.path, issue.keys[0]] : issue.path;
  return path.map((key) => typeof key === "number" ? `[${key}]` : `.${String(key)}`).join("")
    .replace(/^\./, "");
}

export function validate<T>(schema: z.ZodType<T>, value: unknown, file: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const fault = issue.message.endsWith("received undefined")
    ? "missing"
    : issue.message.endsWith("received NaN")
    ? "not a number"
    : `wrong (${issue.message})`;
  throw new SectileError(
    file,
    `${fieldOf(issue) || "the content"} is ${fault}. Correct it or export it again.`,
  );
}

export function jsonBytes(value: unknown, indent?: number): Uint8Array {
  return utf8(`${JSON.stringify(value, undefined, indent)}\n`);
}

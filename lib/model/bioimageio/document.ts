/** A descriptor as YAML, and the version of the format that it is in. */
import { parse } from "yaml";
import { z } from "zod";
import { messageOf, SectileError } from "../../errors.ts";
import { validate } from "../../json.ts";
import { enforce } from "../../limits.ts";
import { decodeText } from "../../text/decode.ts";

export interface Document {
  version: "0.4" | "0.5";
  content: unknown;
}

const HEAD = z.object({
  type: z.string().default("model"),
  format_version: z.union([z.string(), z.number()]).transform(String),
});

export function unsupported(file: string, what: string): SectileError {
  return new SectileError(file, `${what}, which Sectile does not support. Use another model.`);
}

export function parseDocument(bytes: Uint8Array, file: string): Document {
  enforce("textFileBytes", bytes.length, file, "bytes");
  const text = decodeText(bytes, file);
  let content: unknown;
  try {
    content = parse(text, { merge: true, logLevel: "error" });
  } catch (error) {
    const cause = messageOf(error).split("\n")[0].replace(/:$/, "");
    throw new SectileError(file, `this is not valid YAML (${cause}). Correct it or copy it again.`);
  }
  const { type, format_version: full } = validate(HEAD, content, file);
  if (type !== "model") throw new SectileError(file, `it describes a ${type}. Give a model's.`);
  const version = (["0.4", "0.5"] as const).find((known) => `${full}.`.startsWith(`${known}.`));
  if (version) return { version, content };
  throw new SectileError(file, `its format_version is ${full}. Sectile reads 0.4 and 0.5.`);
}

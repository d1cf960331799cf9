import type { z } from "zod";
import { SectileError } from "../errors.ts";
import type { Store } from "../store/store.ts";
import { jsonBytes, parseJson, validate } from "../json.ts";

/** The version of every JSON document that Sectile stores. Raise it only with a migration. */
export const FORMAT_VERSION = 1;

export function storedBytes(document: object, indent?: number): Uint8Array {
  return jsonBytes({ formatVersion: FORMAT_VERSION, ...document }, indent);
}

export function putStored(store: Store, location: string, document: object): Promise<void> {
  return store.put(location, storedBytes(document));
}

/**
 * Reads one of Sectile's own documents. Those in the work folder are never edited by people and
 * need no `schema`.
 */
export async function getStored<T>(
  store: Store,
  location: string,
  schema?: z.ZodType<T>,
): Promise<T | undefined> {
  const bytes = await store.get(location);
  return bytes && parseStored(bytes, location, schema);
}

export function parseStored<T>(bytes: Uint8Array, location: string, schema?: z.ZodType<T>): T {
  const { formatVersion, ...document } = Object(
    parseJson(new TextDecoder().decode(bytes), location),
  ) as Record<string, unknown>;
  if (formatVersion !== FORMAT_VERSION) {
    throw new SectileError(
      location,
      `its format version is ${formatVersion}, and this Sectile reads version ${FORMAT_VERSION}. ` +
        "Upgrade Sectile, or check that Sectile wrote the file.",
    );
  }
  return schema ? validate(schema, document, location) : document as T;
}

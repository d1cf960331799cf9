/** What the declarations of several options share. */
import * as z from "zod";
import { type JobOptions, type OptionSet, path } from "../../engine/options.ts";
import type { Manifest } from "../../report/manifest.ts";

export type Declared = OptionSet<Manifest>;

export const file = { schema: path.optional(), argument: "FILE", path: "input" } as const;
export const folder = { ...file, argument: "DIR|URL" } as const;
export const positive = z.number().positive().optional();

export function isColoured({ colour, classes }: JobOptions): boolean {
  if (Array.isArray(classes)) return false;
  return colour !== undefined || typeof Object.values(classes ?? {})[0] === "string";
}

export const hasSizes = ({ intensity, points }: JobOptions): boolean => !intensity && !points;

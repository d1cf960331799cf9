/** What a file's name says that it is, where a tool's outputs lie beside its inputs. */
import { imageStemOf } from "../registration/names.ts";
import { nameOf } from "../store/location.ts";
import type { Entry } from "../store/store.ts";

export type Role = "raw" | "instances" | "classes" | "probabilities" | "by-product";

/** Cellpose and ilastik save beside the raw image, with these after its name. */
const ENDINGS: [RegExp, Role][] = [
  [/_((cp_)?masks|Object[ -]Identities)$/i, "instances"],
  [/_seg\.npy$/, "instances"],
  [/_(Simple Segmentation|Object Predictions)$/i, "classes"],
  [/_(Object )?Probabilities$/i, "probabilities"],
  [/_(cp_output|(cp_)?outlines|(cp_)?flows|dP|cellprob|rois|Uncertainty|table)$/, "by-product"],
];

export function roleOf({ location }: Entry): { role: Role; origin: string } {
  const stem = imageStemOf(nameOf(location));
  const [ending, role] = ENDINGS.find(([pattern]) => pattern.test(stem)) ?? [/$/, "raw"];
  return { role, origin: stem.replace(ending, "") };
}

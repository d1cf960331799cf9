import * as z from "zod";
import type { JobOptions } from "../../../engine/options.ts";
import { rangeOf } from "../../../report/facts.ts";
import { type Declared, hasSizes, isColoured } from "../../options/common.ts";
import { CONNECTIVITY, PIXEL_SIZE } from "../../options/images.ts";
import { sample } from "../../options/values.ts";

const counting = { readBy: ["count"], comparable: false } as const;
const bound = {
  ...counting,
  schema: sample,
  argument: "N",
  applies: ({ intensity }: JobOptions) => intensity,
};

export const HOW = {
  tolerance: {
    ...counting,
    schema: z.int().min(0).max(255).optional(),
    argument: "N",
    help: "Leeway in R, G and B: 0, or 10 in JPEG",
    applies: isColoured,
    fact: (manifest) => rangeOf(manifest, "tolerance"),
  },
  connectivity: CONNECTIVITY,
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
  pixelSize: PIXEL_SIZE,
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

import * as z from "zod";
import { COMMON, flag, path } from "../../../engine/options.ts";
import { depth } from "../../../image/choice.ts";
import { medianOf, scaleFact } from "../../../report/facts.ts";
import { SAME_SCALE, within } from "../../options/likeness.ts";
import { type Declared, file, folder } from "../../options/common.ts";
import { isPattern, sceneLists, scenesFromFlag } from "../../options/values.ts";

export const SERIES = {
  images: {
    ...folder,
    help: "Folder of sections, one image, or a quoted pattern such as 'seg/*_masks.png'",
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
    argument: "FILE|DIR",
    help: "Registration from QuickNII, VisuAlign, DeepSlice, WebAlign, ABBA or brainglobe",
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
  scenes: {
    schema: sceneLists.optional(),
    argument: "SLIDE=N,N…",
    help: "The section of each of a slide's scenes, in order; - leaves one out",
    fromFlag: scenesFromFlag,
    comparable: true,
  },
  // It reaches the stages, and their keys, on each image's file.
  z: {
    schema: depth.optional(),
    argument: "N|max",
    help: "The plane of a stack to read, from 1, or the maximum of all",
    applies: ({ points }) => !points,
    misplaced: "points have no planes to choose from",
    comparable: false,
  },
  ignoreWarp: {
    schema: flag,
    help: "Use the linear registration, without its warp",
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

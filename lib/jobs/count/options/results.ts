import * as z from "zod";
import { COMMON, flag } from "../../../engine/options.ts";
import { GEOJSON } from "../../options/cells.ts";
import { type Declared, file, hasSizes } from "../../options/common.ts";
import { hasCells, NEEDS_CELLS } from "./markers.ts";

const drawn = { readBy: ["draw"], comparable: true } as const;

export const RESULTS = {
  customRegions: {
    ...file,
    help: "Groups of regions: Nutil's .xlsx or QCAlign's text",
    comparable: (table) => !table.endsWith("custom_region_counts"),
    essence: ({ digests }) => digests?.customRegions,
  },
  pixelStep: {
    ...drawn,
    schema: z.union([z.literal("auto"), z.int().min(0)], {
      error: 'expected "auto" or a whole number',
    })
      .default("auto"),
    argument: "auto|N",
    help: "Put every Nth labelled pixel in the clouds; 0 for none",
    applies: (options) => hasSizes(options) && !options.tablesOnly,
    fact: ({ pixelStep }) => pixelStep,
  },
  heatmap: {
    ...drawn,
    schema: z.int().min(1).max(64).optional(),
    argument: "N",
    help: "Write NIfTI heat maps, N atlas voxels to a side",
  },
  pyramids: {
    schema: z.enum(["dzip", "tiff"]).optional(),
    argument: "dzip|tiff",
    help: "Write a pyramid of each image too",
    readBy: ["pyramid"],
    comparable: true,
  },
  geojson: { ...GEOJSON, applies: hasCells, misplaced: NEEDS_CELLS },
  flat: { ...drawn, schema: flag, help: "Write each section's atlas map as .flat" },
  tablesOnly: {
    schema: flag,
    help: "Write only the CSV region tables and the manifest",
    readBy: ["count"],
    comparable: true,
  },
  prefix: COMMON.prefix,
  force: COMMON.force,
} as const satisfies Declared;

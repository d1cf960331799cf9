import * as z from "zod";
import { flag, type JobOptions } from "../../engine/options.ts";
import { type Declared, file, positive } from "./common.ts";

export const CELLS = {
  cellSize: {
    schema: positive,
    argument: "UM",
    help: "Find and split cells of about this diameter, in place of a threshold",
    applies: ({ detect }: JobOptions) => detect,
    misplaced: "it only applies to detection",
    comparable: false,
  },
  sensitivity: {
    schema: z.number().min(0.1).max(10).default(1),
    argument: "N",
    help: "2 finds cells that stand out half as far; 0.5 only those that do twice as far",
    applies: ({ cellSize }: JobOptions) => cellSize,
    misplaced: "it only applies with a cell size",
    readBy: ["cells"],
    comparable: false,
  },
  model: {
    ...file,
    help: "Find cells with an ONNX network or a bioimage.io package",
    applies: ({ detect }: JobOptions) => detect,
    misplaced: "it only applies to detection",
    comparable: false,
    essence: ({ model }) => model?.digest,
  },
  modelOutput: {
    schema: z.union([z.string().min(1).max(100), z.int().min(1)]).transform(String).optional(),
    argument: "N|NAME",
    help: "Which of the network's output channels is the cells",
    applies: ({ model }: JobOptions) => model,
    misplaced: "it only applies to a model",
    readBy: ["cells"],
    comparable: false,
  },
} as const satisfies Declared;

export const GEOJSON = {
  schema: flag,
  help: "Write the cells' outlines for QuPath",
  comparable: true,
} as const;

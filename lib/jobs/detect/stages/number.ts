import type { StoredCells } from "../../../cells/label.ts";
import { StoredRuns } from "../../../count/stored-runs.ts";
import type { Key, Results, Stage } from "../../../engine/stage.ts";
import { Layout } from "../../../store/layout.ts";
import { findsCells } from "../../options/detection.ts";
import type { OptionsOf } from "../options.ts";
import type { Slides } from "../slides.ts";
import { CELLS } from "./cells.ts";
import { DETECT, type Detected } from "./detect.ts";

/** The connected parts of what a threshold found, as cells. */
export const NUMBER: Stage<Slides, OptionsOf<"number">, null, Key<Detected>, StoredCells> = {
  name: "number",
  isNeeded: ({ options }) => !findsCells(options),
  plan: (_, earlier) => ({
    shared: null,
    tasks: earlier.sound.map((item) => ({ item, input: earlier.key(DETECT, item)! })),
  }),
  open: ({ options, input, read }) => ({
    async *whole() {
      const [{ numbered }, { labelFrom, writeCells }, { file, facts }] = await Promise.all([
        import("../../../cells/components.ts"),
        import("../../../cells/label.ts"),
        read(input),
      ]);
      const mask = labelFrom(new StoredRuns(file, facts.label));
      return yield* writeCells(new Layout(), await numbered(mask, options.connectivity));
    },
  }),
};

/** Undefined if the job numbers no cells itself. */
export function cellsKey(earlier: Results, item: number): Key<StoredCells> | undefined {
  return earlier.key(CELLS, item) ?? earlier.key(NUMBER, item);
}

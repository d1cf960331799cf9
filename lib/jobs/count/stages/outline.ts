import { unlistedRegion } from "../../../atlas/atlas.ts";
import type { MeasuredColumns } from "../../../cells/columns.ts";
import { STATES } from "../../../count/places.ts";
import { labelIn, PLACE, Records } from "../../../count/records.ts";
import type { SectionCount } from "../../../count/result.ts";
import type { Key, Stage } from "../../../engine/stage.ts";
import { Layout, type Span } from "../../../store/layout.ts";
import type { CellSource } from "../../detect/cell-source.ts";
import { cellSourceOf, type MeasuresInput, measuresOf } from "../../detect/stages/measure.ts";
import type { OptionsOf } from "../options.ts";
import type { Plan } from "../plan.ts";
import { COUNTING } from "./count.ts";

/** The cells that were counted, each named after its region and classed by its markers. */
export const OUTLINE: Stage<
  Plan,
  OptionsOf<"outline">,
  { columns: MeasuredColumns; classes: string[]; regions: [id: number, name: string][] },
  { cells: CellSource; measures: MeasuresInput; count: Key<SectionCount> },
  Span
> = {
  name: "outline",
  isNeeded: ({ options }) => options.geojson,
  async plan(plan, earlier) {
    const { columns, inputs } = await measuresOf(plan, earlier);
    return {
      shared: {
        columns,
        classes: plan.classes.map(({ name }) => name),
        regions: plan.atlas.regions.map(({ id, name }) => [id, name]),
      },
      tasks: earlier.sound.map((item) => ({
        item,
        input: {
          cells: cellSourceOf(plan, earlier, item),
          measures: inputs.get(item)!,
          count: earlier.key(COUNTING, item)!,
        },
      })),
    };
  },
  open: (task) => ({
    async *whole() {
      const { outlinesOf } = await import("../../detect/outlines.ts");
      const [{ file, facts }, names] = [
        await task.read(task.input.count),
        new Map(task.shared.regions),
      ];
      const counted = new Map<number, { name: string; classification: string }>();
      for (const [i, { found }] of facts.classes.entries()) {
        const records = await Records.read(file, found!);
        const byRegion = facts.ids.map((id) => (
          { name: names.get(id) ?? unlistedRegion(id).name, classification: task.shared.classes[i] }
        ));
        for (let k = 0; k < records.length; k++) {
          const place = records.get(k, PLACE);
          counted.set(labelIn(place), byRegion[Math.floor(place / STATES)]);
        }
      }
      return yield* new Layout().put(outlinesOf(task, (label) => counted.get(label)));
    },
  }),
};

import type { MeasuredColumns } from "../../../cells/columns.ts";
import { mapConcurrent } from "../../../concurrent.ts";
import type { Key, Results, Stage } from "../../../engine/stage.ts";
import type { CellSource } from "../cell-source.ts";
import type { Measured, MeasureInput, MeasureShared } from "../measuring.ts";
import type { OptionsOf } from "../options.ts";
import { pixelUm2Of } from "../scale.ts";
import { signalsOf, type Slides } from "../slides.ts";
import { INSPECT } from "./inspect.ts";
import { cellsKey } from "./number.ts";

export function cellSourceOf({ items }: Slides, earlier: Results, item: number): CellSource {
  const [key, { file, mask }] = [cellsKey(earlier, item), items[item]];
  return key ? { key } : { file, mask };
}

/** It is given no marker's threshold, so a new one reads no image. */
export const MEASURE: Stage<Slides, OptionsOf<"measure">, MeasureShared, MeasureInput, Measured> = {
  name: "measure",
  isNeeded: ({ measuring }) => measuring,
  plan: async (plan, earlier) => ({
    shared: {
      reference: plan.reference,
      signals: signalsOf(plan.options),
      markers: plan.measuring!.markers.map((marker) =>
        marker.signal === undefined
          ? { colour: marker.colour, value: marker.value }
          : { signal: marker.signal }
      ),
    },
    tasks: await mapConcurrent(earlier.sound, 32, async (item) => {
      const [{ file, original, overlap }, inspected] = [
        plan.items[item],
        earlier.key(INSPECT, item),
      ];
      const input = {
        cells: cellSourceOf(plan, earlier, item),
        image: plan.options.detect ? file : original,
        fit: inspected ? (await earlier.read(inspected)).facts.fit : undefined,
        overlap,
      };
      return { item, input };
    }),
  }),
  open: async (given) => await (await import("../measuring.ts")).openMeasuring(given),
};

/** A section's measures, as a later stage is given them. */
export interface MeasuresInput {
  key: Key<Measured>;
  pixelUm2?: number;
}

/** The series' columns, and each section's measures by its item. */
export async function measuresOf(
  plan: Slides,
  earlier: Results,
): Promise<
  { columns: MeasuredColumns; inputs: Map<number, MeasuresInput>; facts: Map<number, Measured> }
> {
  const all = await mapConcurrent(earlier.sound, 32, async (item) => {
    const key = earlier.key(MEASURE, item)!;
    const { facts } = await earlier.read(key);
    const pixelUm2 = pixelUm2Of(plan, plan.items[item], facts.slide, facts.size);
    return { item, input: { key, pixelUm2 }, facts };
  });
  return {
    columns: {
      overlaps: plan.measuring!.markers.flatMap(({ name, signal }) => signal ? [] : name),
      channels: [...new Set(all.flatMap(({ facts }) => facts.channels))],
    },
    inputs: new Map(all.map(({ item, input }) => [item, input])),
    facts: new Map(all.map(({ item, facts }) => [item, facts])),
  };
}

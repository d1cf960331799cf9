import { type Region, unlistedRegion } from "../../../atlas/atlas.ts";
import { type CustomRegion, groupsById } from "../../../atlas/custom-regions.ts";
import { Measures } from "../../../cells/measures.ts";
import type { SectionCount } from "../../../count/result.ts";
import type { Key, Stage } from "../../../engine/stage.ts";
import type { Drawn, DrawnSeries } from "../../../report/drawing.ts";
import type { Drawing } from "../../../report/report.ts";
import { type MeasuresInput, measuresOf } from "../../detect/stages/measure.ts";
import type { OptionsOf } from "../options.ts";
import type { Plan } from "../plan.ts";
import { COUNTING } from "./count.ts";

/** A custom region may hold an id that the labels lack. */
function namedRegions(regions: Region[], custom: CustomRegion[] = []): DrawnSeries["regions"] {
  const [groups, listed] = [groupsById(custom), new Set(regions.map(({ id }) => id))];
  const unlisted = [...groups.keys()].filter((id) => !listed.has(id)).map(unlistedRegion);
  return [...regions, ...unlisted].map(({ id, name, r, g, b }) => (
    { id, name, r, g, b, groups: groups.get(id)?.map((group) => group.name) }
  ));
}

/** It reads only what counting stored, so no option that it has can change a number or read an image. */
export const DRAW: Stage<
  Plan,
  OptionsOf<"draw">,
  DrawnSeries,
  Drawn & { key: Key<SectionCount>; measures?: MeasuresInput },
  Drawing
> = {
  name: "draw",
  isNeeded: ({ options }) => !options.tablesOnly,
  async plan(plan, earlier) {
    const { atlas, choice, classes, customRegions, options, items, measuring } = plan;
    const measured = measuring && await measuresOf(plan, earlier);
    return {
      shared: {
        regions: namedRegions(atlas.regions, customRegions),
        shape: atlas.shape,
        choice,
        classes,
        ofPoints: Boolean(options.points),
        columns: measured?.columns,
      },
      tasks: earlier.sound.map((item) => {
        const { name, title, section, file: { location } } = items[item];
        const [key, measures] = [earlier.key(COUNTING, item)!, measured?.inputs.get(item)];
        return { item, input: { name, title, section, location, key, measures } };
      }),
    };
  },
  open: ({ options, shared, input, read }) => ({
    async *whole() {
      const [{ drawSection }, { file, facts }, stored] = await Promise.all([
        import("../../../report/drawing.ts"),
        read(input.key),
        input.measures && read(input.measures.key),
      ]);
      const measures = stored && await Measures.read(stored.file, stored.facts);
      const measured = measures && { measures, pixelUm2: input.measures!.pixelUm2 };
      return yield* drawSection({ ...input, file, count: facts, measured }, shared, options);
    },
  }),
};

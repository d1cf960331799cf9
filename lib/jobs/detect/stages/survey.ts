import type { Judged, Thresholds } from "../../../cells/thresholds.ts";
import type { Divisible, Stage } from "../../../engine/stage.ts";
import type { Fit } from "../../../stain/fit.ts";
import { Layout, readNumbers, type Span } from "../../../store/layout.ts";
import { tiledExtent } from "../../extent.ts";
import type { OptionsOf } from "../options.ts";
import type { Slides } from "../slides.ts";
import { openDetector, type SignalInput, signalTasks } from "./signal.ts";

export interface Surveyed extends Omit<Judged, "thresholds"> {
  blocks: Omit<Thresholds, "values">;
  values: Span;
}

/** How far a cell must stand out in each part of a section. The sensitivity has no part in it. */
export const SURVEY: Stage<
  Slides,
  OptionsOf<"survey">,
  { reference?: Fit },
  SignalInput,
  Surveyed
> = {
  name: "survey",
  isNeeded: ({ options }) => options.cellSize,
  plan: async (plan, earlier) => ({
    shared: { reference: plan.reference },
    tasks: await signalTasks(plan, earlier, () => ({})),
  }),
  async open(given): Promise<Divisible<Surveyed, Span>> {
    const [{ blocksOf, surveyTiling }, { tileRowsIn }, { judge }, finding] = await Promise.all([
      import("../../../cells/background.ts"),
      import("../../../cells/patches.ts"),
      import("../../../cells/thresholds.ts"),
      import("../finding.ts"),
    ]);
    const detector = await openDetector(given);
    const scales = finding.scalesFor(detector, given.input.diameterPx!);
    const { tile } = surveyTiling(detector, scales);
    return {
      extent: tiledExtent(detector.level, "raw", detector.height, tile.height),
      async *part(band) {
        const [top, bottom] = tileRowsIn(band, tile, detector);
        const measured = finding.unmeasured(detector, scales, bottom - top);
        const window = { x: 0, y: top, width: detector.width, height: bottom - top };
        await finding.survey(detector, scales, window, { measured, top });
        return yield* new Layout().putNumbers(measured);
      },
      async *join(parts) {
        const measured = finding.unmeasured(detector, scales, detector.height);
        let at = 0;
        for (const { file, facts } of parts) {
          measured.set(new Float32Array(await readNumbers(file, facts)), at);
          at += facts[1] / Float32Array.BYTES_PER_ELEMENT;
        }
        const { thresholds: { values, ...blocks }, ...facts } = judge(
          blocksOf(detector, scales),
          measured,
          finding.leastHeightOf(detector),
        );
        return { ...facts, blocks, values: yield* new Layout().putNumbers(values) };
      },
    };
  },
};

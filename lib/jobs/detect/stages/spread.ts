import { finest, histogramsOf } from "../../../cells/spread.ts";
import type { Histogram } from "../../../detect/otsu.ts";
import type { Divisible, Stage } from "../../../engine/stage.ts";
import type { Fit } from "../../../stain/fit.ts";
import { factsOnly } from "../../../store/layout.ts";
import { extentOf } from "../../extent.ts";
import type { OptionsOf } from "../options.ts";
import { signalsOf, type Slides } from "../slides.ts";
import { openDetectors, type SignalInput, signalTasks } from "./signal.ts";

/** Each signal's values over the section, by which a model's input is scaled alike in all its tiles. */
export const SPREAD: Stage<
  Slides,
  OptionsOf<"spread">,
  { reference?: Fit; signals: string[] },
  SignalInput,
  Histogram[]
> = {
  name: "spread",
  isNeeded: ({ model }) => model,
  plan: async (plan, earlier) => ({
    shared: { reference: plan.reference, signals: signalsOf(plan.options) },
    tasks: await signalTasks(plan, earlier, () => ({})),
  }),
  async open(given): Promise<Divisible<Histogram[], Histogram[][]>> {
    const detectors = await openDetectors(given, given.shared.signals);
    return {
      extent: extentOf(detectors[0].level, "raw", detectors[0].height),
      part: (band) => factsOnly(() => Array.fromAsync(detectors, (own) => histogramsOf(own, band))),
      join: (parts) =>
        factsOnly(() => detectors.map((_, i) => finest(parts.map(({ facts }) => facts[i])))),
    };
  },
};

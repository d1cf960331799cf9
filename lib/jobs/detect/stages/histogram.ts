import { Stencil } from "../../../count/stencil.ts";
import { type Histogram, mergedHistograms } from "../../../detect/otsu.ts";
import type { Divisible, Stage } from "../../../engine/stage.ts";
import type { Band } from "../../../image/image.ts";
import type { Fit } from "../../../stain/fit.ts";
import { factsOnly } from "../../../store/layout.ts";
import { extentOf } from "../../extent.ts";
import { findsCells } from "../../options/detection.ts";
import { mapOf, type MapSetup, mapSetupOf, type MapSource } from "../../section-map.ts";
import type { OptionsOf } from "../options.ts";
import type { Slides } from "../slides.ts";
import { openDetector, type SignalInput, signalTasks } from "./signal.ts";

/** It depends on the registration only if the atlas says where the tissue is. */
export const HISTOGRAM: Stage<
  Slides,
  OptionsOf<"histogram">,
  { reference?: Fit; atlas?: MapSetup },
  SignalInput & { placed?: MapSource },
  Histogram
> = {
  name: "histogram",
  event: "measured",
  isNeeded: ({ options }) =>
    options.detect && !findsCells(options) && typeof options.threshold !== "number",
  async plan(plan, earlier) {
    const { options, reference, items } = plan;
    const atlas = options.tissue === "atlas" ? mapSetupOf(plan.atlas!, options) : undefined;
    const tasks = await signalTasks(plan, earlier, (item) => ({
      placed: atlas && { section: items[item].section!, map: items[item].map },
    }));
    return { shared: { reference, atlas }, tasks };
  },
  async open(given): Promise<Divisible<Histogram, Histogram>> {
    const { store, shared: { atlas }, input: { placed } } = given;
    const detector = await openDetector(given);
    // A task that is only cut needs no map.
    const measure = async (band: Band): Promise<Histogram> => {
      const map = atlas && await mapOf(store, atlas, placed!);
      const own = map ? detector.within(Stencil.ofGrid(map, map.regions)) : detector;
      return await own.histogram(band, given.options.thresholdSample);
    };
    return {
      extent: extentOf(detector.level, "raw", detector.height),
      part: (band) => factsOnly(() => measure(band)),
      join: (parts) => factsOnly(() => mergedHistograms(parts.map(({ facts }) => facts))),
    };
  },
};

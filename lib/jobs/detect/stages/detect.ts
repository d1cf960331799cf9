import { mapConcurrent } from "../../../concurrent.ts";
import { joinRuns, type RunSpans, RunWriter, StoredRuns } from "../../../count/stored-runs.ts";
import { type Histogram, mergedHistograms, otsu, thresholdAfter } from "../../../detect/otsu.ts";
import type { Divisible, Results, Stage } from "../../../engine/stage.ts";
import { SectileError } from "../../../errors.ts";
import type { Fit } from "../../../stain/fit.ts";
import { Layout } from "../../../store/layout.ts";
import { extentOf } from "../../extent.ts";
import { findsCells } from "../../options/detection.ts";
import type { OptionsOf } from "../options.ts";
import type { Slides } from "../slides.ts";
import { HISTOGRAM } from "./histogram.ts";
import { openDetector, type SignalInput, signalTasks } from "./signal.ts";

export interface Detected {
  threshold: number;
  label: RunSpans;
  warnings?: string[];
}

const HIDDEN = "some pixels above the threshold are transparent, and are not counted. If they " +
  "belong to the section, save it without transparency.";

async function histogramOf(earlier: Results, item: number): Promise<Histogram> {
  return (await earlier.read(earlier.key(HISTOGRAM, item)!)).facts;
}

/** A threshold from some of the sections would quietly change the counts of all. */
async function seriesBin(earlier: Results): Promise<number> {
  for (const reason of earlier.failures.values()) {
    throw new SectileError(undefined, `${reason} A threshold for the series needs every image.`);
  }
  let total: Histogram = [];
  await mapConcurrent(earlier.sound, 16, async (item) => {
    const own = await histogramOf(earlier, item);
    total = mergedHistograms([total, own]);
  });
  return otsu(total);
}

/**
 * Its key holds the threshold itself, and counting cuts its label to the atlas. So a changed
 * registration or neighbour has it done again only if the threshold or the scale has changed.
 */
export const DETECT: Stage<
  Slides,
  OptionsOf<"detect">,
  { reference?: Fit },
  SignalInput & { threshold: number },
  Detected
> = {
  name: "detect",
  isNeeded: ({ options }) => options.detect && !findsCells(options),
  async plan(plan, earlier) {
    const { options: { threshold }, reference } = plan;
    const bin = threshold === "otsu-series" ? await seriesBin(earlier) : undefined;
    const tasks = await signalTasks(plan, earlier, async (item, { binsPerUnit }) => ({
      threshold: typeof threshold === "number"
        ? threshold
        : thresholdAfter(bin ?? otsu(await histogramOf(earlier, item)), binsPerUnit),
    }));
    return { shared: { reference }, tasks };
  },
  async open(given): Promise<Divisible<Detected, { runs: RunSpans; hides: boolean }>> {
    const [detector, { threshold }] = [await openDetector(given), given.input];
    return {
      extent: extentOf(detector.level, "raw", detector.height),
      async *part(band) {
        const runs = new RunWriter(detector.width, band);
        const hides = await detector.scan(threshold, band, runs.row);
        return { runs: yield* runs.write(new Layout()), hides };
      },
      async *join(parts) {
        const bands = parts.map(({ file, facts }) => new StoredRuns(file, facts.runs));
        const warnings = parts.some(({ facts }) => facts.hides) ? [HIDDEN] : undefined;
        return { threshold, label: yield* joinRuns(new Layout(), bands), warnings };
      },
    };
  },
};

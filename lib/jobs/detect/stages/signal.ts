/** What the histogram and the detection share: a slide's signal at the scale that is asked for. */
import { mapConcurrent } from "../../../concurrent.ts";
import { Stencil } from "../../../count/stencil.ts";
import { type RunSpans, StoredRuns } from "../../../count/stored-runs.ts";
import type { Detector } from "../../../detect/detector.ts";
import type { Given, Key, Results, Task } from "../../../engine/stage.ts";
import type { Fit } from "../../../stain/fit.ts";
import type { Inspection } from "../detection.ts";
import type { OptionsOf } from "../../count/options.ts";
import type { PairedSource } from "../../count/plan-sources.ts";
import type { Plan } from "../../count/plan.ts";
import { type Scale, scaleOf } from "../scale.ts";
import { openSlide, readMask } from "../../slide.ts";
import { INSPECT } from "./inspect.ts";

export interface SignalInput extends Scale, Pick<PairedSource, "file" | "mask"> {
  fit?: Fit;
  /** The inspection, if it holds the visible tissue. */
  visible?: Key<{ tissue?: RunSpans }>;
}

/** A task for each section that is left. `more` adds to its input. */
export function signalTasks<More>(
  plan: Plan,
  earlier: Results,
  more: (item: number, found: Inspection) => More | Promise<More>,
): Promise<Task<SignalInput & More>[]> {
  return mapConcurrent(earlier.sound, 32, async (item) => {
    const [source, key] = [plan.items[item], earlier.key(INSPECT, item)!];
    const { facts } = await earlier.read(key);
    const slide = {
      file: source.file,
      mask: source.mask,
      fit: facts.fit,
      visible: facts.tissue && key,
    };
    return {
      item,
      input: { ...slide, ...scaleOf(plan, source, facts), ...await more(item, facts) },
    };
  });
}

export async function openDetector(
  { store, options, shared, input, read }: Given<
    OptionsOf<"detect">,
    { reference?: Fit },
    SignalInput
  >,
): Promise<Detector> {
  const { detectorOf } = await import("../detection.ts");
  const { file, fit, downsample, sigmaPx } = input;
  const visible = input.visible && await read(input.visible);
  return await detectorOf(await openSlide(store, file, fit, shared.reference), options, {
    downsample,
    sigmaPx,
    mask: await readMask(store, input.mask, options.maskColour),
    tissue: visible && await Stencil.ofRuns(new StoredRuns(visible.file, visible.facts.tissue!)),
  });
}

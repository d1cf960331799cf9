/** What the stages of detection share: a slide's signal at the scale that is asked for. */
import { mapConcurrent } from "../../../concurrent.ts";
import { Stencil } from "../../../count/stencil.ts";
import { type RunSpans, StoredRuns } from "../../../count/stored-runs.ts";
import type { Detector } from "../../../detect/detector.ts";
import type { Given, Key, Results, Task } from "../../../engine/stage.ts";
import type { Fit } from "../../../stain/fit.ts";
import { openSlide, readMask } from "../../slide.ts";
import type { Inspection } from "../detection.ts";
import type { OptionsOf } from "../options.ts";
import { type Scale, scaleOf } from "../scale.ts";
import type { Slide, Slides } from "../slides.ts";
import { INSPECT } from "./inspect.ts";

export interface SignalInput extends Scale, Pick<Slide, "file" | "mask"> {
  fit?: Fit;
  /** The inspection, if it holds the visible tissue. */
  visible?: Key<{ tissue?: RunSpans }>;
}

/** A task for each section that is left. `more` adds to its input. */
export function signalTasks<More>(
  plan: Slides,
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

type SignalTask = Given<OptionsOf<"detect">, { reference?: Fit }, SignalInput>;

export async function openDetectors(
  { store, options: { stains, maskColour }, shared, input, read }: SignalTask,
  signals: string[],
): Promise<Detector[]> {
  const { detectorOf } = await import("../detection.ts");
  const { file, fit, downsample, sigmaPx } = input;
  const visible = input.visible && await read(input.visible);
  const setup = {
    downsample,
    sigmaPx,
    mask: await readMask(store, input.mask, maskColour),
    tissue: visible && await Stencil.ofRuns(new StoredRuns(visible.file, visible.facts.tissue!)),
  };
  // An image decodes one block at a time, so each signal has one of its own.
  return await Array.fromAsync(
    signals,
    async (detect) =>
      detectorOf(await openSlide(store, file, fit, shared.reference), { detect, stains }, setup),
  );
}

export async function openDetector(task: SignalTask): Promise<Detector> {
  return (await openDetectors(task, [task.options.detect!]))[0];
}

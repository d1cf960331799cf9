/** What a manifest records of how one section's label was found. */
import { spreadOf } from "../../cells/spread.ts";
import type { Key, Results } from "../../engine/stage.ts";
import type { Detection } from "../../report/report.ts";
import { scaleFacts } from "./scale.ts";
import type { Slides } from "./slides.ts";
import { CELLS } from "./stages/cells.ts";
import { DETECT } from "./stages/detect.ts";
import { INSPECT } from "./stages/inspect.ts";
import { SPREAD } from "./stages/spread.ts";
import { SURVEY } from "./stages/survey.ts";

const UNMEASURED = "too little of it is scanned and within the mask to measure its background, " +
  "so no cell is looked for.";

const CLIPPED =
  "most of its background has one value, so how much it varies cannot be measured, and noise " +
  "may pass for cells. If the black level was raised or a background subtracted, use the image from before.";

export async function factsOf<F>(
  results: Results,
  key: Key<F> | undefined,
): Promise<F | undefined> {
  return key && (await results.read(key)).facts;
}

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}

/** Undefined if the job detects nothing. */
export async function detectionOf(
  plan: Slides,
  results: Results,
  item: number,
): Promise<{ detection: Detection; isWhole: boolean; warnings: string[] } | undefined> {
  const [slide, detected, surveyed, spread, cells] = await Promise.all([
    factsOf(results, results.key(INSPECT, item)),
    factsOf(results, results.key(DETECT, item)),
    factsOf(results, results.key(SURVEY, item)),
    factsOf(results, results.key(SPREAD, item)),
    factsOf(results, results.key(CELLS, item)),
  ]);
  const label = (detected ?? cells)?.label;
  if (!slide || !label) return undefined;
  const { warnings, ...scale } = scaleFacts(plan, plan.items[item], slide, label);
  const values = spread && spreadOf(spread[0], slide.binsPerUnit);
  return {
    isWhole: slide.binsPerUnit === 1 && !cells,
    detection: {
      threshold: detected?.threshold ?? plan.model?.threshold,
      ...surveyed?.isMeasured && {
        faintest: rounded(surveyed.faintest / plan.options.sensitivity),
        crowded: rounded(surveyed.crowded),
      },
      range: values && rounded(values.percentile(99.8) - values.percentile(1)),
      bits: slide.bits,
      channel: slide.channel,
      ...scale,
    },
    warnings: [
      ...slide.warnings,
      ...detected?.warnings ?? [],
      ...surveyed?.isMeasured === false ? [UNMEASURED] : [],
      // A stain that is absent is 0 by nature, and has a floor of its own.
      ...surveyed?.isClipped && slide.bits ? [CLIPPED] : [],
      ...warnings,
    ],
  };
}

/** What is done to values before and after a network. A list has one value, or one for each channel. */
import type { Spread } from "../cells/finder.ts";

/** `joint` takes the channels' values together. `series` is a wish that Sectile cannot meet. */
interface Measured {
  joint: boolean;
  series?: boolean;
}

export type Step =
  | { id: "linear"; gain: number[]; offset: number[] }
  | { id: "clip"; low: number; high: number }
  | { id: "binarize"; threshold: number[] }
  | { id: "sigmoid" | "softmax" | "truncate" }
  | Measured & { id: "standardise"; eps: number }
  | Measured & { id: "range"; from: number; to: number; eps: number }
  | Measured & { id: "clipPercentiles"; from: number; to: number };

/** A step for one channel. It never swaps two values, unless it is linear with a negative `gain`. */
export interface Mapping {
  apply(value: number): number;
  /** Set if it is linear. */
  gain?: number;
}

export function isMeasured(step: Step): step is Step & Measured {
  return "joint" in step;
}

function linear(gain: number, offset: number): Mapping {
  return { gain, apply: (value) => value * gain + offset };
}

function clip(low: number, high: number): Mapping {
  return { apply: (value) => Math.min(high, Math.max(low, value)) };
}

/** `spread` is asked for only by a step that is measured. */
export function mappingOf(step: Step, channel: number, spread: () => Spread): Mapping {
  const own = (values: number[]): number => values[values.length > 1 ? channel : 0];
  switch (step.id) {
    case "linear":
      return linear(own(step.gain), own(step.offset));
    case "clip":
      return clip(step.low, step.high);
    case "binarize": {
      const threshold = own(step.threshold);
      return { apply: (value) => value > threshold ? 1 : 0 };
    }
    case "sigmoid":
      return { apply: (value) => 1 / (1 + Math.exp(-value)) };
    case "truncate":
      return { apply: Math.trunc };
    case "softmax":
      throw new Error("softmax is not a step for one channel");
    case "standardise": {
      const { mean, deviation } = spread();
      return linear(1 / (deviation + step.eps), -mean / (deviation + step.eps));
    }
    case "range": {
      const values = spread();
      const [low, high] = [values.percentile(step.from), values.percentile(step.to)];
      // A few cells on an even ground lie above both percentiles, and would be scaled by 1 / eps.
      const span = (high > low ? high : values.percentile(100)) - low + step.eps;
      return linear(1 / span, -low / span);
    }
    case "clipPercentiles": {
      const values = spread();
      return clip(values.percentile(step.from), values.percentile(step.to));
    }
  }
}

function phraseOf(step: Step): string {
  const whose = `each section${isMeasured(step) && step.joint ? "'s channels together" : ""}`;
  const list = (values: number[]): string => values.map((v) => Number(v.toPrecision(4))).join(", ");
  switch (step.id) {
    case "linear":
      return `multiplied by ${list(step.gain)} and offset by ${list(step.offset)}`;
    case "clip":
      return `clipped to between ${step.low} and ${step.high}`;
    case "binarize":
      return `thresholded at ${list(step.threshold)}`;
    case "sigmoid":
    case "softmax":
      return `put through a ${step.id}`;
    case "truncate":
      return "cut to whole numbers";
    case "standardise":
      return `scaled to zero mean and unit variance over ${whose}`;
    case "range":
      return `scaled from percentile ${step.from} to ${step.to} of ${whose}`;
    case "clipPercentiles":
      return `clipped to percentiles ${step.from} and ${step.to} of ${whose}`;
  }
}

/** For the methods text. */
export function phraseFor(steps: Step[]): string {
  return steps.map(phraseOf).join(", then ") || "left unscaled";
}

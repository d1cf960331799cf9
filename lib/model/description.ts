/** What is known of a network's input and outputs, from its descriptor or by trying it. */
import type { Step } from "./steps.ts";
import type { Axes } from "./tensor.ts";

/** A value for each direction. */
export interface Pair<T = number> {
  x: T;
  y: T;
}

export function pair<T>(valueOf: (axis: "x" | "y") => T): Pair<T> {
  return { x: valueOf("x"), y: valueOf("y") };
}

/** The lengths `least + k × step`. A step of 0 allows only the one. */
export interface Lengths {
  least: number;
  step: number;
}

/** The shortest that is allowed, of at least `wanted` if there is one. */
export function lengthFor({ least, step }: Lengths, wanted: number): number {
  return step ? least + step * Math.max(0, Math.ceil((wanted - least) / step)) : least;
}

export interface Input {
  axes: Axes;
  channels: number;
  lengths: Pair<Lengths>;
  steps: Step[];
  /** The greatest value that it is said to take, before the steps. */
  highest: number;
  /** In µm, if it is stated. */
  pixelSize?: number;
}

/** How an output lies on the input along one axis. All are in the input's pixels. */
export interface Placing {
  /** From one value to the next. */
  grid: number;
  /** What the network itself leaves off each end. */
  crop: number;
  /** What is not to be trusted at each end of the rest, if that is stated. */
  halo?: number;
}

/** Of a test tensor's values, `perMillion` may differ by more than `absolute + relative × value`. */
export interface Tolerance {
  absolute: number;
  relative: number;
  perMillion: number;
}

export interface Output {
  name: string;
  /** Which of the session's outputs it is. */
  port: number;
  axes: Axes;
  channelNames?: string[];
  placing: Pair<Placing>;
  steps: Step[];
  tolerance?: Tolerance;
}

export interface Description {
  input: Input;
  outputs: Output[];
  /** Present if the descriptor says that it is StarDist. */
  stardist?: { threshold?: number; overlap?: number; rays?: number };
}

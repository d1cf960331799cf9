import type { Size } from "../image/image.ts";
import type { Span } from "../store/layout.ts";
import type { RunSpans } from "./stored-runs.ts";

/** The counts of one class in one section. Arrays are by place: four states for each of `ids`. */
export interface ClassCount {
  pixels: number[];
  objects: number[];
  /** Selected pixels and their objects, before any were dropped. */
  selected: number;
  closed: number;
  /** Unless only tables are wanted: the objects as `Records`, and the runs with their fates. */
  found?: Span;
  label?: RunSpans;
}

export interface ChannelCount {
  name: string;
  bits: number;
  sums: number[];
  pixels: number[];
}

/** A counted section. Its spans are in the file that it is stored with. */
export interface SectionCount extends Size {
  tolerance: number;
  ids: number[];
  areas: number[];
  /** Each place's mean pixel area over the section's, where the geometry makes them differ. */
  stretch?: number[];
  classes: ClassCount[];
  channels: ChannelCount[];
  warnings: string[];
  /** Unless only tables are wanted: each map cell's place, and what the mask includes. */
  map?: RunSpans;
  mask?: RunSpans;
  /** One channel's sums and then its pixels, by map cell, deflated. */
  cellSums?: Span;
}

import type { Census } from "./census.ts";

/** A stretch of a section's data file. */
export type Extent = [offset: number, length: number];

/** Fragments of a cloud, and the index that describes them. */
export interface CloudPart {
  text: Extent;
  index: Extent;
}

/** The counts of one class in one section. Arrays are by place: four states for each of `ids`. */
export interface ClassResult {
  pixels: number[];
  objects: number[];
  /** Selected pixels, before any were dropped. */
  selected: number;
  /** Labelled pixels to each point of the pixel cloud. */
  pixelStep?: number;
  objectCloud?: CloudPart;
  pixelCloud?: CloudPart;
}

/** What a worker stores for a section, beside its data file. */
export interface SectionResult {
  width: number;
  height: number;
  tolerance: number;
  ids: number[];
  areas: number[];
  classes: ClassResult[];
  /** What the image holds instead, if a class selected nothing. */
  census?: Census;
  warnings: string[];
  dataBytes: number;
}

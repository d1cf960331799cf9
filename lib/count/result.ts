import type { Size } from "../image/image.ts";
import type { Census } from "./census.ts";

/** A stretch of a section's data file. */
export type Part = [offset: number, length: number];

/** Fragments of a cloud, and the index that describes them. */
export interface CloudPart {
  text: Part;
  index: Part;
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
  heat?: Part;
}

export interface ChannelResult {
  name: string;
  bits: number;
  sums: number[];
  pixels: number[];
}

/** What a worker stores for a section, beside its data file. */
export interface SectionResult extends Size {
  tolerance: number;
  threshold?: number;
  ids: number[];
  areas: number[];
  classes: ClassResult[];
  channels: ChannelResult[];
  /** What the image holds instead, if a class selected nothing. */
  census?: Census;
  warnings: string[];
  dataBytes: number;
  /** The section's rows of the table of objects. */
  objectRows?: Part;
  picture?: Part;
  /** Pyramids of what was detected, and of the image itself. */
  mask?: Part;
  pyramid?: Part;
  /** The atlas map's region ids, deflated. */
  map?: Size & { regions: Part };
}

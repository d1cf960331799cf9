import type { Atlas } from "../atlas/atlas.ts";
import type { SectionResult } from "../count/result.ts";
import type { Placement, Section } from "../registration/series.ts";
import type { File } from "../store/file.ts";
import type { Body, Entry } from "../store/store.ts";
import type { SectionRecord } from "./manifest.ts";

export interface CountedSection {
  /** The image's name without extensions. */
  name: string;
  image: Entry;
  section: Section & Placement;
  result: SectionResult;
  data: File;
}

/** The options that reports read. The manifest records all the others too. */
export interface ReportOptions {
  out: string;
  prefix: string;
  tablesOnly: boolean;
  pixelStep: number | "auto";
  colour?: string;
  value?: number;
  minObject: number;
}

/** Everything that a job's reports are made from. */
export interface Report {
  options: ReportOptions;
  atlas: Atlas;
  inputs: Entry[];
  sections: CountedSection[];
  uncounted: SectionRecord[];
  warnings: string[];
}

/** A result file. Its body is made when it is about to be written. */
export interface Output {
  path: string;
  body(): Body | Promise<Body>;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

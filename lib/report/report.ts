import type { Atlas } from "../atlas/atlas.ts";
import type { CustomRegion } from "../atlas/custom-regions.ts";
import type { Part, SectionResult } from "../count/result.ts";
import type { Placement, Section } from "../registration/series.ts";
import type { File } from "../store/file.ts";
import type { Piece } from "../store/gather.ts";
import type { Body, Entry } from "../store/store.ts";

/** What is counted for one section: an image, or a set of points. */
export interface Source {
  /** As the user knows it. */
  title: string;
  /** The title without extensions, fit for naming reports. */
  name: string;
  /** The image, or the table that holds the points. */
  file: Entry;
  section: Section & Placement;
}

export interface CountedSection extends Source {
  result: SectionResult;
  data: File;
}

/** What became of an image, or of a registered section that has none. */
export interface SectionRecord {
  number?: number;
  image: string;
  status: "done" | "failed" | "skipped";
  reason?: string;
  width?: number;
  height?: number;
  tolerance?: number;
  /** What detection held the signal against. */
  threshold?: number;
  objects?: number;
  pixels?: number;
}

/** One kind of label. A job without named classes has one, with no name. */
export interface LabelClass {
  name: string;
  colour?: string;
  value?: number;
}

/** The options that reports read. The manifest records all the others too. */
export interface ReportOptions {
  out: string;
  prefix: string;
  tablesOnly: boolean;
  pixelStep: number | "auto";
  instances: boolean;
  intensity: boolean;
  points?: string;
  flat: boolean;
  detect?: string;
  pyramids?: "dzip" | "tiff";
  heatmap?: number;
}

/** Everything that a job's reports are made from. */
export interface Report {
  options: ReportOptions;
  atlas: Atlas;
  classes: LabelClass[];
  customRegions?: CustomRegion[];
  webNutil?: { taskId: string; createdAt: string };
  inputs: Entry[];
  sections: CountedSection[];
  uncounted: SectionRecord[];
  warnings: string[];
}

/** One set of reports: of all classes together, or of one. */
export interface ClassSet {
  prefix: string;
  classes: number[];
}

/** A result file. Its body is made when it is about to be written. */
export interface Output {
  path: string;
  body(): Body | Promise<Body>;
  /** Set if making it takes much memory, so that few such are written at once. */
  heavy?: boolean;
}

/** Text from a file, fit to be part of a file name on any system. */
export function safeName(text: string): string {
  return text.replace(/[/\\:*?"<>|\p{Cc}]/gu, "_").replace(/^\./, "_").slice(0, 160);
}

export function classSetsOf({ options: { prefix }, classes }: Report): ClassSet[] {
  const each = classes.flatMap(({ name }, i) =>
    name ? [{ prefix: `${prefix}${safeName(name)}_`, classes: [i] }] : []
  );
  return [{ prefix, classes: [...classes.keys()] }, ...each];
}

export function pieceOf({ data: file }: CountedSection, [offset, length]: Part): Piece {
  return { file, offset, length };
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

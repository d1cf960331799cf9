/** Sorts numbered cells into one class for each combination of markers. */
import { classify, type Marker } from "../../cells/markers.ts";
import { Measures } from "../../cells/measures.ts";
import type { Key, Stored } from "../../engine/stage.ts";
import type { Measured } from "../detect/measuring.ts";

export interface Marking {
  key: Key<Measured>;
  markers: Marker[];
  leastOverlap: number;
}

/** A function from a cell's number to its class. */
export async function classifierOf(
  { key, markers, leastOverlap }: Marking,
  read: (key: Key<Measured>) => Promise<Stored<Measured>>,
): Promise<(label: number) => number> {
  const { file, facts } = await read(key);
  const measures = await Measures.read(file, facts);
  const classes = classify(measures, markers, { sources: facts.sources, leastOverlap });
  return (label) => classes[measures.rowOf(label)];
}

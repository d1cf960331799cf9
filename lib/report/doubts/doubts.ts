/**
 * Tests a result for sense. Each doubt says what was seen, its likely cause and the remedy. None
 * changes a number. docs/doubts.md gives the limits that they use.
 */
import type { Report } from "../report.ts";
import { unlikeMarkers, unlikeSections } from "./cells.ts";
import {
  blendedLabel,
  fractionalThreshold,
  hiddenLabel,
  hugeObjects,
  nearlyAllLabel,
  oddInstances,
} from "./label.ts";
import {
  clashingAtlases,
  guessedScenes,
  misplacedSections,
  objectsOutside,
  shallowMaps,
  unlikeNames,
} from "./placing.ts";
import {
  absentClasses,
  childrenLeftOut,
  mixedChannels,
  mixedPoints,
  overlappingGroups,
} from "./sums.ts";

const DOUBTS: ((report: Report) => string[])[] = [
  clashingAtlases,
  shallowMaps,
  unlikeNames,
  guessedScenes,
  misplacedSections,
  objectsOutside,
  fractionalThreshold,
  nearlyAllLabel,
  hugeObjects,
  ({ sections }) => unlikeSections(sections.map(({ name, detection }) => ({ name, ...detection }))),
  blendedLabel,
  oddInstances,
  hiddenLabel,
  mixedChannels,
  unlikeMarkers,
  absentClasses,
  mixedPoints,
  childrenLeftOut,
  overlappingGroups,
];

/** The report may hold only some of its sections, or none, as in `check`. */
export function doubtsOf(report: Report): string[] {
  return DOUBTS.flatMap((doubt) => doubt(report));
}

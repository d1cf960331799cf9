import * as z from "zod";
import { markersOf, parseMarker } from "../../../cells/markers.ts";
import { OptionError } from "../../../engine/parse-options.ts";
import { type Declared, folder } from "../../options/common.ts";
import { findsCells } from "../../options/detection.ts";

/** Each combination has tables and clouds of its own. */
const MOST_MARKERS = 4;
const NAME = /^\p{L}[\p{L}\p{N}_.-]{0,23}$/u;
const FORMS = "expected NAME=CHANNEL:THRESHOLD, NAME=overlap, or NAME=overlap:COLOUR|VALUE";

export const NEEDS_CELLS = "it needs separate cells: from a cell size, a model or instance masks";

export function hasCells(options: Record<string, unknown>): boolean {
  return Boolean(options.instances || (options.detect && findsCells(options)));
}

function fromFlag(typed: string[]): Record<string, string> {
  const pairs = typed.map((text) => /^([^=]+)=(.+)$/.exec(text)?.slice(1));
  if (pairs.includes(undefined)) throw new OptionError("marker", FORMS);
  const markers = Object.fromEntries(pairs as string[][]);
  if (Object.keys(markers).length === pairs.length) return markers;
  throw new OptionError("marker", "two markers have one name");
}

export function anyByOverlap({ markers }: Record<string, unknown>): boolean {
  return markersOf(markers as Record<string, string> | undefined).some((marker) =>
    marker && !marker.signal
  );
}

const overlapping = {
  applies: anyByOverlap,
  misplaced: "it only applies with a marker such as pv=overlap",
  comparable: false,
} as const;

export const MARKERS = {
  markers: {
    schema: z.record(z.string(), z.string().max(200))
      .refine((all) => Object.entries(all).every((rule) => parseMarker(...rule)), FORMS)
      .refine(
        (all) => Object.keys(all).every((name) => NAME.test(name)),
        "expected a name of up to 24 letters, digits, dots and dashes that begins with a letter",
      )
      .refine((all) => {
        const names = Object.keys(all).map((name) => name.toLowerCase());
        return names.length && names.length <= MOST_MARKERS && new Set(names).size === names.length;
      }, `expected 1 to ${MOST_MARKERS} markers, each with a name of its own`).optional(),
    argument: "NAME=RULE…",
    help:
      "Call cells positive by a mean, as in cfos=channel2:500, or by pv=overlap (also --marker)",
    aliases: ["--marker"],
    fromFlag,
    applies: hasCells,
    misplaced: NEEDS_CELLS,
    comparable: false,
  },
  overlap: { ...folder, ...overlapping, help: "A second segmentation of each section" },
  minOverlap: {
    ...overlapping,
    schema: z.number().positive().max(1).default(0.5),
    argument: "SHARE",
    help: "How much of a cell it must cover (0.5)",
  },
} as const satisfies Declared;

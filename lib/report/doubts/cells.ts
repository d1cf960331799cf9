/** Doubts that cells were found alike in all of a series' sections. */
import type { Detection } from "../report.ts";
import { few } from "../words.ts";

/** Times the series' median. */
const UNLIKE = 3;

export interface Found extends Detection {
  name: string;
}

function apart(
  sections: readonly Found[],
  measure: "faintest" | "range",
  isApart: (ratio: number) => boolean,
): string {
  const values = sections.flatMap((section) => section[measure] ?? []).sort((a, b) => a - b);
  const usual = values[values.length >> 1];
  return few(
    sections.filter((own) => isApart((own[measure] ?? NaN) / usual)).map(({ name }) => name),
  );
}

export function unlikeSections(sections: readonly Found[]): string[] {
  const stretched = apart(sections, "range", (ratio) => ratio < 1 / UNLIKE);
  const strict = apart(sections, "faintest", (ratio) => ratio > UNLIKE);
  return [
    stretched &&
    `The signal of ${stretched} spans under a third of the usual section's. A model that scales each section by its own values takes noise for cells where there is little label. Look at them, or use --cell-size.`,
    strict &&
    `In ${strict}, a cell must be over three times as strong as in the usual section, so faint ones may be missed. Look for a noisier background or another exposure there.`,
  ].filter(Boolean);
}

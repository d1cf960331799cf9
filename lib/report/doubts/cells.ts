/** Doubts that cells were found and called alike in all of a series' sections. */
import type { Detection, Report } from "../report.ts";
import { few, named } from "../words.ts";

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
  const lenient = apart(sections, "faintest", (ratio) => ratio < 1 / UNLIKE);
  return [
    lenient &&
    `In ${lenient}, cells under a third as strong as in the usual section are counted. Look for a clipped background or another exposure there.`,
    stretched &&
    `The signal of ${stretched} spans under a third of the usual section's. A model that scales each section by its own values takes noise for cells where there is little label. Look at them, or use --cell-size.`,
    strict &&
    `In ${strict}, a cell must be over three times as strong as in the usual section, so faint ones may be missed. Look for a noisier background or another exposure there.`,
  ].filter(Boolean);
}

export function unlikeMarkers({ measuring, sections }: Report): string[] {
  return (measuring?.markers ?? []).flatMap(({ name }, i) => {
    const [first, second] = Map.groupBy(sections, ({ marked }) => marked![i].meaning);
    if (second) {
      const [a, b] = [first, second].map(([meaning, some]) => `${meaning} in ${named(some)}`);
      return `The marker ${name} is held to one threshold in unlike channels: ${a}; but ${b}. Name its channel, and export the images alike.`;
    }
    const absent = sections.filter(({ marked }) => marked![i].isAbsent);
    if (!absent.length) return [];
    return absent.length < sections.length
      ? `The second segmentation of ${
        named(absent)
      } has no label for ${name}, so every cell there is negative.`
      : `No second segmentation has the label of ${name}, so every cell is negative. Check its colour or value.`;
  });
}

import { type Census, commonest } from "../count/census.ts";
import { unlistedIds } from "./region-table.ts";
import { type CountedSection, type Report, sum } from "./report.ts";

export function few(items: readonly (string | number)[]): string {
  return items.slice(0, 5).join(", ") + (items.length > 5 ? ` and ${items.length - 5} more` : "");
}

function named(sections: readonly CountedSection[]): string {
  return few(sections.map(({ name }) => name));
}

export function censusKey({ by }: Pick<Census, "by">, key: number): string {
  return by === "colour" ? key.toString(16).padStart(6, "0") : String(key);
}

/** What the images hold, and which option would select it. */
export function describeCensus(all: readonly Census[]): string {
  const [{ by }] = all;
  const totals = new Map<number, number>();
  for (const [key, pixels] of all.flatMap((census) => census.by === by ? census.common : [])) {
    totals.set(key, (totals.get(key) ?? 0) + pixels);
  }
  const common = commonest(totals);
  if (!common.length) return "Every pixel is transparent.";
  const list = common.map(([key, pixels]) =>
    `${censusKey({ by }, key)} (${pixels.toLocaleString("en")} px)`
  );
  const example = `--${by} ${censusKey({ by }, (common[1] ?? common[0])[0])}`;
  const what = by === "colour"
    ? "The commonest colours are"
    : "The pixels are class numbers; the commonest are";
  return `${what} ${list.join(", ")}. Choose one, as in ${example}.`;
}

function selectionWarnings({ options, classes, sections }: Report): string[] {
  if (!sections.length || options.intensity || options.points) return [];
  return classes.flatMap(({ colour, value }, i) => {
    const wanted = colour ? `Colour ${colour}` : value === undefined ? "Label" : `Value ${value}`;
    const blank = sections.filter(({ result }) => !result.classes[i].selected);
    if (blank.length === sections.length) {
      const found = blank.flatMap(({ result }) => result.census ?? []);
      return [`${wanted} appears in no image.${found.length ? ` ${describeCensus(found)}` : ""}`];
    }
    const counted = sum(sections.map(({ result }) => sum(result.classes[i].objects)));
    return [
      ...blank.length ? [`${wanted} does not appear in ${named(blank)}.`] : [],
      ...counted ? [] : [
        `${wanted} appears, but every object is of the wrong size or outside the chosen regions.`,
      ],
    ];
  });
}

/** Everything that could make a number other than the user expects. */
export function warningsOf(report: Report): string[] {
  const { sections } = report;
  const unlisted = unlistedIds(report);
  const interpolated = sections.filter(({ section }) => section.interpolated);
  const outside = sections.filter(({ result }) => result.ids.every((id) => !id));
  const depths = new Set(sections.flatMap(({ result }) => result.channels.map(({ bits }) => bits)));
  return [
    ...selectionWarnings(report),
    ...report.warnings,
    ...sections.flatMap(({ title, result }) =>
      result.warnings.map((warning) => `${title}: ${warning}`)
    ),
    interpolated.length &&
    `Not anchored, so placed by interpolation from the other sections: ${named(interpolated)}.`,
    outside.length && `Wholly outside the atlas: ${named(outside)}. Check the registration.`,
    depths.size > 1 &&
    "Some images have 8 bits and some 16, and their values are summed as they are.",
    unlisted.length &&
    `The atlas has ids that its labels lack: ${few(unlisted)}. They are counted as "Unlisted ` +
      'region". Check that the labels belong to this atlas.',
  ].filter((warning) => typeof warning === "string");
}

import { type Census, commonest } from "../count/census.ts";
import { nameOf } from "../store/location.ts";
import { unlistedIds } from "./region-table.ts";
import { type Report, sum } from "./report.ts";

function few(items: readonly (string | number)[]): string {
  return items.slice(0, 5).join(", ") + (items.length > 5 ? ` and ${items.length - 5} more` : "");
}

/** What the images hold, and which option would select it. */
export function describeCensus(all: readonly Census[]): string {
  const { by } = all[0];
  const totals = new Map<number, number>();
  for (const [key, pixels] of all.flatMap((census) => census.by === by ? census.common : [])) {
    totals.set(key, (totals.get(key) ?? 0) + pixels);
  }
  const common = commonest(totals);
  const shown = (key: number): string =>
    by === "colour" ? key.toString(16).padStart(6, "0") : String(key);
  const list = common.map(([key, pixels]) => `${shown(key)} (${pixels.toLocaleString("en")} px)`);
  if (!common.length) return "Every pixel is transparent.";
  const example = `--${by} ${shown((common[1] ?? common[0])[0])}`;
  return by === "colour"
    ? `The commonest colours are ${list.join(", ")}. Choose one, as in ${example}.`
    : `The pixels are class numbers; the commonest are ${list.join(", ")}. ` +
      `Choose one, as in ${example}.`;
}

function selectionWarnings({ options, sections }: Report): string[] {
  const wanted = options.colour ? `Colour ${options.colour}` : `Value ${options.value}`;
  const blank = sections.filter(({ result }) => !result.classes[0].selected);
  if (!sections.length) return [];
  if (blank.length === sections.length) {
    const found = describeCensus(blank.map(({ result }) => result.census!));
    return [`${wanted} appears in no image. ${found}`];
  }
  const warnings = blank.length
    ? [`${wanted} does not appear in ${few(blank.map(({ name }) => name))}.`]
    : [];
  if (!sum(sections.map(({ result }) => sum(result.classes[0].objects)))) {
    warnings.push("Every object was dropped for its size. Check --min-object and --max-object.");
  }
  return warnings;
}

/** Everything that could make a number other than the user expects. */
export function warningsOf(report: Report): string[] {
  const { sections } = report;
  const unlisted = unlistedIds(report).filter(Boolean);
  const interpolated = sections.filter(({ section }) => section.interpolated);
  const outside = sections.filter(({ result }) => result.ids.every((id) => !id));
  const named = (some: typeof sections): string => few(some.map(({ name }) => name));
  return [
    ...selectionWarnings(report),
    ...report.warnings,
    ...sections.flatMap(({ image, result }) =>
      result.warnings.map((warning) => `${nameOf(image.location)}: ${warning}`)
    ),
    interpolated.length &&
    `Not anchored, so placed by interpolation from the other sections: ${named(interpolated)}.`,
    outside.length && `Wholly outside the atlas: ${named(outside)}. Check the registration.`,
    unlisted.length &&
    `The atlas has ids that its labels lack: ${few(unlisted)}. They are counted as "Unlisted ` +
      'region". Check that the labels belong to this atlas.',
  ].filter((warning) => typeof warning === "string");
}

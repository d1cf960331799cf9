import type { Quantified } from "../../lib/job/quantify.ts";
import { aligned, counted, grouped, printable } from "./terminal.ts";

const TOP_REGIONS = 8;
const LISTED_PROBLEMS = 10;

function topRegions({ regions }: Quantified): string[] {
  const top = regions.filter(({ idx, pixel_count }) => idx && pixel_count)
    .sort((a, b) => b.object_count - a.object_count || b.pixel_count - a.pixel_count)
    .slice(0, TOP_REGIONS).map((region) => [
      region.name,
      grouped(region.object_count),
      grouped(region.pixel_count),
      `${(100 * region.area_fraction).toFixed(2)} %`,
    ]);
  return top.length
    ? [aligned([["Region", "Objects", "Pixels", "Of area"], ...top], [1, 2, 3])]
    : [];
}

function problems(kind: string, texts: string[], where: string): string[] {
  const lines = texts.slice(0, LISTED_PROBLEMS).map((text) => `${kind}: ${printable(text)}`);
  const more = texts.length - lines.length;
  return more ? [...lines, `… and ${more} more, in ${where}.`] : lines;
}

/** Prints the totals and top regions, and on standard error what went wrong. */
export function printSummary(result: Quantified, seconds: number): void {
  const { manifest: { totals, sections, warnings, options, files }, regions, reused } = result;
  const outside = regions.find(({ idx }) => !idx)?.object_count;
  const notes = [
    reused && `${grouped(reused)} unchanged`,
    totals.skipped && `${grouped(totals.skipped)} more registered without an image`,
  ].filter(Boolean).join("; ");
  console.log([
    `Counted ${counted(totals.done, "section")} in ${seconds.toFixed(1)} s${
      notes && ` (${notes})`
    }\n` +
    `${counted(totals.objects, "object")}${
      outside ? ` (${grouped(outside)} outside the atlas)` : ""
    }` +
    ` and ${counted(totals.pixels, "labelled pixel")}`,
    ...topRegions(result),
    `Results are in ${printable(String(options.out))}\n` +
    `Start with ${
      printable(files.find((file) => /^[^/]*series.*counts\.csv$/.test(file)) ?? files[0])
    }`,
  ].join("\n\n"));
  const failures = sections.flatMap(({ status, reason }) => status === "failed" ? [reason!] : []);
  const lines = [
    ...problems("Warning", warnings, "manifest.json"),
    ...problems("Failed", failures, "process_list.csv"),
  ];
  if (totals.failed) {
    lines.push(`The tables are partial: ${counted(totals.failed, "image")} failed.`);
  }
  if (lines.length) console.error(`\n${lines.join("\n")}`);
}

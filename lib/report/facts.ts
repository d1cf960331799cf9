/** What a manifest says was done, in a few words. The settings, the methods and `combine` all use these. */
import type { Manifest } from "./manifest.ts";

type Measure = "tolerance" | "threshold" | "pixelUm" | "smoothUm" | "atlasPixelUm";

export function valuesOf({ sections }: Manifest, measure: Measure): number[] {
  return sections.flatMap((section) => section[measure] ?? []).sort((a, b) => a - b);
}

/** Such as "2.5" or "0.31 to 0.35". Undefined if no section records it. */
export function rangeOf(manifest: Manifest, measure: Measure, digits = 6): string | undefined {
  const values = valuesOf(manifest, measure).map((value) => Number(value.toPrecision(digits)));
  return values.length ? [...new Set([values[0], values.at(-1)])].join(" to ") : undefined;
}

export function thresholdFact(manifest: Manifest): string | undefined {
  const [{ threshold }, used] = [manifest.options, rangeOf(manifest, "threshold")];
  return typeof threshold === "string" && used ? `${used} by ${threshold}` : used;
}

/** The median over the sections. */
export function atlasPixelUm(manifest: Manifest): number | undefined {
  const values = valuesOf(manifest, "atlasPixelUm");
  return values.length ? Number(values[values.length >> 1].toPrecision(3)) : undefined;
}

/** What a manifest says was done, in a few words. The settings, the methods and `combine` all use these. */
import { signalName } from "../stain/stains.ts";
import type { Manifest } from "./manifest.ts";

type Measure =
  | "tolerance"
  | "threshold"
  | "faintest"
  | "pixelUm"
  | "smoothUm"
  | "pixelVoxels"
  | "bits";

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
  return typeof threshold === "string" && used && !manifest.model
    ? `${used} by ${threshold}`
    : used;
}

export function medianOf(manifest: Manifest, measure: Measure): number | undefined {
  const values = valuesOf(manifest, measure);
  return values[values.length >> 1];
}

/** How large the counted pixels are in the atlas. */
export function scaleFact(manifest: Manifest): string | undefined {
  const [voxels, [um]] = [medianOf(manifest, "pixelVoxels"), manifest.atlas.voxelUm ?? []];
  return voxels
    ? `${Number((voxels * (um ?? 1)).toPrecision(3))} ${um ? "µm" : "voxels"} to a pixel`
    : undefined;
}

export function bitsFact(manifest: Manifest): string | undefined {
  const bits = rangeOf(manifest, "bits");
  return bits && `${bits} bits`;
}

export function signalFact(manifest: Manifest): string | undefined {
  const [{ options: { detect }, digests }, bits] = [manifest, bitsFact(manifest)];
  return digests && detect ? signalName(String(detect)) + (bits ? ` in ${bits}` : "") : undefined;
}

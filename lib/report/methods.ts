import { nameOf } from "../store/location.ts";
import type { Manifest } from "./manifest.ts";
import type { Report } from "./report.ts";

function howItWasDetected({ options }: Manifest): string {
  const { detect, stains, threshold, resolution, smooth, tissue } = options;
  const stained = /^(dab|ha?ematoxylin|eosin|stain\d)$/i.test(String(detect));
  const signal = stained
    ? `the optical density of ${detect}, separated by colour deconvolution${
      stains ? ` (${stains})` : ""
    },`
    : detect === "dark"
    ? "the mean optical density"
    : `channel ${detect}`;
  const limit = typeof threshold === "number"
    ? threshold
    : `Otsu's threshold for ${threshold === "otsu" ? "its section" : "the series"}`;
  const steps = [
    resolution && `at ${resolution} µm per pixel`,
    smooth && `after Gaussian smoothing (σ = ${smooth} µm)`,
    tissue !== "all" && `within the ${tissue === "atlas" ? "registered atlas" : "visible tissue"}`,
  ];
  return `A pixel was labelled where ${signal} exceeded ${
    [limit, ...steps].filter((part) => part || part === 0).join(", ")
  }, and ${options.connectivity}-connected labelled pixels were one object.`;
}

function whatWasCounted(
  { classes, options: { intensity, points, instances } }: Report,
  manifest: Manifest,
): string[] {
  const { options, sections } = manifest;
  if (intensity) {
    const bounded = options.minIntensity !== undefined || options.maxIntensity !== undefined;
    const bounds = bounded
      ? ` from ${options.minIntensity ?? 0} to ${options.maxIntensity ?? "the maximum"}`
      : "";
    return [
      `Pixel values${bounds} were summed and averaged in each region at full resolution, by channel.`,
    ];
  }
  if (points) {
    return [
      "Cell positions were taken from a table, and each was assigned to the region that it lies in.",
    ];
  }
  const tolerance = sections.reduce((most, section) => Math.max(most, section.tolerance ?? 0), 0);
  const chosen = classes.map(({ name, colour, value }) =>
    `${colour ? `colour #${colour}` : `value ${value}`}${name && ` (${name})`}`
  );
  const limits = [
    Number(options.minObject) > 1 && `fewer than ${options.minObject}`,
    options.maxObject && `more than ${options.maxObject}`,
  ].filter(Boolean);
  return [
    options.detect
      ? howItWasDetected(manifest)
      : instances
      ? "Each value in the instance masks was one object."
      : `Pixels of ${chosen.join(", ")}${
        tolerance ? `, within ${tolerance} in each channel,` : ""
      } were taken as labelled, ` +
        `and ${options.connectivity}-connected labelled pixels as one object.`,
    limits.length ? `Objects of ${limits.join(" or ")} pixels were discarded.` : "",
    options.minArea || options.maxArea
      ? `Only objects from ${options.minArea ?? 0} µm²${
        options.maxArea ? ` to ${options.maxArea} µm²` : " up"
      } were kept.`
      : "",
    options.assign === "majority"
      ? "Each object was counted once, in the region holding most of its pixels; labelled area was divided between regions pixel by pixel."
      : "Each object and all its pixels were assigned to the region at the top of its leftmost column.",
  ];
}

/** A paragraph for a paper's methods, from what the job did. */
export function methodsText(report: Report, manifest: Manifest): string {
  const { atlas, sections } = report;
  const { options, totals, software } = manifest;
  const count = (test: (section: typeof sections[number]["section"]) => unknown): number =>
    sections.filter(({ section }) => test(section)).length;
  const [warped, interpolated, damaged] = [
    count((s) => s.markers?.length),
    count((s) => s.interpolated),
    count((s) => s.damage),
  ];
  const name = atlas.name ?? (atlas.volume ? nameOf(atlas.volume.entry.location) : "given as maps");
  const size = atlas.voxelUm ? ` (${[...new Set(atlas.voxelUm)].join(" × ")} µm voxels)` : "";
  return [
    `${totals.done} section${
      totals.done === 1 ? " was" : "s were"
    } quantified with Sectile ${software.version} in the atlas ${name}${size}.`,
    warped && `The linear registration of ${warped} of them was refined with non-linear markers.`,
    interpolated && `The position of ${interpolated} of them was interpolated.`,
    options.normalise &&
    `Stains were normalised to ${nameOf(String(options.reference))} by the method of ${
      String(options.normalise).replace(/./, (first) => first.toUpperCase())
    } et al.`,
    ...whatWasCounted(report, manifest),
    options.masks && "Only the area within each section's mask was analysed.",
    options.hemisphere && `Only the ${options.hemisphere} hemisphere was analysed.`,
    Array.isArray(options.regions) &&
    `The analysis was limited to ${options.regions.join(", ")} and their subregions.`,
    damaged &&
    `Damage, marked on ${damaged} of the sections, is included in the totals and also reported apart.`,
    options.area === "scaled"
      ? "Region areas were scaled from the atlas maps."
      : "Region areas are the image pixels in each region.",
    totals.failed &&
    `${totals.failed} further image${totals.failed === 1 ? "" : "s"} could not be counted.`,
  ].filter(Boolean).join(" ");
}

import type { ScanRule } from "../codec/runs.ts";
import { SectileError } from "../errors.ts";
import { pixelBytes, type PixelFormat } from "../image/image.ts";

/**
 * Which pixels are labelled: counting rule 5. A pixel's result is 1 for the first colour or value,
 * 2 for the second, and 0 for none. With no colours or values listed, it is the pixel's own colour
 * (as 0x1rrggbb) or value.
 */
export type Selection =
  | { by: "colour"; colours: readonly number[]; tolerance: number }
  | { by: "value"; values: readonly number[] };

/** The result of a pixel whose palette has no entry for it. */
export const UNDEFINED_COLOUR = 0x7fffffff;

const CHANNEL_SHIFTS = [16, 8, 0];

function shifted(colour: number, by: number): number {
  return CHANNEL_SHIFTS.reduce(
    (sum, shift) => sum | Math.max(0, Math.min(255, (colour >> shift & 255) + by)) << shift,
    1 << 24,
  );
}

export function colourDistance(a: number, b: number): number {
  return Math.max(...CHANNEL_SHIFTS.map((at) => Math.abs((a >> at & 255) - (b >> at & 255))));
}

/** The result for each value of a one-channel image, through its palette. */
function resultTable(selection: Selection, palette: Uint8Array | undefined): number[] {
  return Array.from({ length: Math.max(256, (palette?.length ?? 0) / 4) }, (_, value) => {
    const [r, g, b, alpha] = palette?.subarray(4 * value, 4 * value + 4) ??
      [value, value, value, 1];
    if (alpha === 0) return 0;
    if (selection.by === "value") {
      return selection.values.length ? selection.values.indexOf(value) + 1 : value;
    }
    if (alpha === undefined) return UNDEFINED_COLOUR;
    const colour = r << 16 | g << 8 | b;
    if (!selection.colours.length) return shifted(colour, 0);
    return selection.colours.findIndex((c) => colourDistance(c, colour) <= selection.tolerance) + 1;
  });
}

export function scanRule(selection: Selection, format: PixelFormat, file: string): ScanRule {
  const { channels, sampleBytes, alpha, palette } = format;
  const layout = {
    sampleBytes,
    pixelBytes: pixelBytes(format),
    alphaAt: alpha ? (channels - 1) * sampleBytes : 0,
  };
  const colourChannels = channels - Number(alpha);
  if (layout.pixelBytes === 1) {
    return { ...layout, by: "table", values: resultTable(selection, palette) };
  }
  if (selection.by === "value") {
    if (colourChannels > 1) {
      throw new SectileError(
        file,
        `it has ${colourChannels} channels, so its pixels have no single value. Use --colour, or export it in grey.`,
      );
    }
    const values = format.sampleType === "float"
      ? [...new Uint32Array(Float32Array.from(selection.values).buffer)]
      : selection.values;
    return { ...layout, by: "value", values };
  }
  if (sampleBytes > 2 || colourChannels === 2 || format.sampleType || palette) {
    throw new SectileError(file, "its pixels are numbers, not colours. Select them with --value.");
  }
  const { colours, tolerance } = selection;
  return {
    ...layout,
    by: "colour",
    values: colours.flatMap((colour) => [shifted(colour, -tolerance), shifted(colour, tolerance)]),
    colourStep: colourChannels > 1 ? sampleBytes : 0,
  };
}

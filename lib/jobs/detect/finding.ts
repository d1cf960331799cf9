/** Finding cells in one section, for the stages and for the web app's preview alike. */
import { BLOCK, blocksOf, surveyTile, surveyTiling } from "../../cells/background.ts";
import { numbered } from "../../cells/components.ts";
import { enlarged } from "../../cells/enlarged.ts";
import type { Finder } from "../../cells/finder.ts";
import { type FoundBand, labelOf } from "../../cells/found.ts";
import type { Label } from "../../cells/label.ts";
import { patchesOf, type Signals } from "../../cells/patches.ts";
import { DIAMETER_PX, type Scales, scalesOf } from "../../cells/scales.ts";
import type { Detector } from "../../detect/detector.ts";
import { SectileError } from "../../errors.ts";
import type { Rect, Size } from "../../image/image.ts";

/** Lower than this is the steps of whole numbers, a lossy codec's ripples, or what one stain leaks into another. */
const LEAST_HEIGHT = { wholeNumbers: 1.2, lossy: 3, density: 0.08 };

/** Beyond this there is nothing left to see, and a wrong unit would take for ever. */
const MOST_ENLARGEMENT = 8;

export function signalsFrom(detectors: Detector[], enlargement = 1): Signals {
  const [{ width, height, setup: { file } }] = detectors;
  if (enlargement > MOST_ENLARGEMENT) {
    throw new SectileError(
      file,
      `--resolution would enlarge it over ${MOST_ENLARGEMENT} times. Check that and the pixel size.`,
    );
  }
  const signals = { width, height, sources: detectors };
  return enlargement > 1 ? enlarged(signals, enlargement) : signals;
}

/** `diameterPx` is in full-size pixels. */
export function scalesFor({ setup: { file, downsample } }: Detector, diameterPx: number): Scales {
  const diameter = diameterPx / downsample;
  if (diameter >= DIAMETER_PX.least) return scalesOf(diameter);
  throw new SectileError(
    file,
    `a cell is ${Number(diameter.toPrecision(2))} pixels across here, and must be ` +
      `${DIAMETER_PX.least} or more. Check --cell-size and the pixel size, or use a threshold.`,
  );
}

export function leastHeightOf({ setup: { signal: { format }, lossy } }: Detector): number {
  if (!format) return LEAST_HEIGHT.density;
  return format.sampleType === "float" ? 0 : LEAST_HEIGHT[lossy ? "lossy" : "wholeNumbers"];
}

/** Room for the blocks of some rows of pixels, with none measured. */
export function unmeasured(section: Size, scales: Scales, rows: number): Float32Array {
  const { block, columns } = blocksOf(section, scales);
  return new Float32Array(BLOCK.fields * columns * Math.ceil(rows / block.height)).fill(NaN);
}

/** Measures the background of the tiles that meet a window. `measured` begins at the row `top`. */
export async function survey(
  detector: Detector,
  scales: Scales,
  window: Rect,
  { measured, top }: { measured: Float32Array; top: number },
): Promise<void> {
  const firstRow = top / blocksOf(detector, scales).block.height;
  const tiles = patchesOf(signalsFrom([detector]), surveyTiling(detector, scales), window);
  for await (const { patch, core } of tiles) {
    surveyTile(patch, core, { section: detector, scales }, { measured, firstRow });
  }
}

export async function cellsOf(bands: FoundBand[], section: Size, finder: Finder): Promise<Label> {
  const label = labelOf(bands, section, finder);
  return finder.seaming === "pieces" ? await numbered(label, 4) : label;
}

/** How much a section's background varies, block by block, at the size of a cell. */
import { type Rect, type Size, tilesOf } from "../image/image.ts";
import type { Patch, Tiling } from "./finder.ts";
import { Grain } from "./grain.ts";
import { Planes } from "./planes.ts";
import { quantile } from "./quantile.ts";
import type { Scales } from "./scales.ts";

const BLOCK_DIAMETERS = 8;
/** Of a block, for it to be measured. */
const LEAST_KNOWN = 1 / 4;
const TILE_PX = { width: 1024, height: 768 };
/** The median distance from the median, in deviations of a normal distribution. */
const MEDIAN_DISTANCE = 0.6745;
/** In noise of any grain, a quarter of the pixels rise about this many deviations or more above their lowest neighbour. */
const RISE_IN_NOISE = 4;
/** Of the signal's level: below this, variation is rounding. */
const ROUNDING = 1e-6;

/** Noise that is new in every pixel responds with this share of its deviation, over the smooth blur's. */
const WHITE_RESPONSE = 0.146;

/** What is measured of a block. All are NaN if too little of it is known. `Grain` gives the last five. */
export const BLOCK = {
  noise: 0,
  skew: 1,
  white: 2,
  step: 3,
  least: 4,
  most: 5,
  atLeast: 6,
  fields: 7,
} as const;

/** The blocks of a section, which are as nearly equal as whole pixels allow. */
export interface Blocks {
  block: Size;
  columns: number;
  rows: number;
}

export function blocksOf(section: Size, { diameter }: Scales): Blocks {
  const [width, height] = [section.width, section.height].map((side) =>
    Math.ceil(side / Math.max(1, Math.round(side / (BLOCK_DIAMETERS * diameter))))
  );
  return {
    block: { width, height },
    columns: Math.ceil(section.width / width),
    rows: Math.ceil(section.height / height),
  };
}

/** Tiles of whole blocks. */
export function surveyTiling(section: Size, scales: Scales, about: Size = TILE_PX): Tiling {
  const { block } = blocksOf(section, scales);
  const [width, height] = (["width", "height"] as const).map((side) =>
    block[side] * Math.ceil(about[side] / block[side])
  );
  return { tile: { width, height }, margin: 3 * scales.depth };
}

/**
 * Cells widen the responses, and most where they are crowded. The gaps between them are then
 * flatter than noise of that width could be, and bound it.
 */
function describe(responses: Float32Array, rises: Float32Array): number[] {
  const [middle, low, high] = [0.5, 0.15, 0.85].map((share) => quantile(responses, share));
  for (let i = 0; i < responses.length; i++) responses[i] = Math.abs(responses[i] - middle);
  const rise = quantile(rises, 0.25);
  const noise = Math.min(quantile(responses, 0.5) / MEDIAN_DISTANCE, rise / RISE_IN_NOISE);
  const skew = middle > low ? (high - middle) / (middle - low) : 1;
  return [noise, skew];
}

/** Measures the blocks of a tile into `measured`, which has the section's from the row `firstRow` on. */
export function surveyTile(
  patch: Patch,
  core: Rect,
  { section, scales }: { section: Size; scales: Scales },
  { measured, firstRow }: { measured: Float32Array; firstRow: number },
): void {
  const planes = new Planes(patch, section, scales);
  planes.narrow(core, scales.depth);
  const [signal, fine, smooth, wide, lowest] = planes.all;
  planes.blur(signal, fine, scales.fine, scales.every);
  const step = scales.wider.spacing;
  planes.blur(signal, smooth, scales.smooth, step);
  planes.blur(smooth, wide, scales.wider, step);
  planes.extreme("least", fine, lowest, scales.near, scales.every);
  const { block, columns } = blocksOf(section, scales);
  const most = Math.ceil(block.width / step) * Math.ceil(block.height / step);
  const [responses, rises, ...room] = [0, 1, 2, 3, 4].map(() => new Float32Array(most));
  for (const { column, row, ...own } of tilesOf(section, block.width, block.height, core)) {
    const grain = new Grain(signal, room);
    let count = 0;
    for (let y = step * Math.ceil(own.y / step); y < own.y + own.height; y += step) {
      const start = (y - planes.y) * planes.width + own.x - planes.x;
      for (let at = start; at < start + own.width; at += step) {
        if (fine[at] === Infinity) continue;
        responses[count] = smooth[at] - wide[at];
        rises[count++] = fine[at] - lowest[at];
        grain.add(at);
      }
    }
    if (count < LEAST_KNOWN * most) continue;
    const white = Math.max(
      grain.noise * WHITE_RESPONSE / scales.smooth.sigmaPx,
      ROUNDING * Math.max(grain.most, -grain.least),
    );
    measured.set(
      [
        ...describe(responses.subarray(0, count), rises.subarray(0, count)),
        white,
        grain.step,
        grain.least,
        grain.most,
        grain.atLeast,
      ],
      BLOCK.fields * ((row - firstRow) * columns + column),
    );
  }
}

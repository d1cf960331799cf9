/** The response that makes a cell at a sensitivity of 1, in each block of a section. */
import { BLOCK, type Blocks } from "./background.ts";
import { DISC_RESPONSE } from "./scales.ts";

/** In deviations of the background. Noise alone passes the first about once in a million cells' areas. */
const DEVIATIONS = { sparse: 5.25, crowded: 2.5 };
/**
 * Noise reaches as far down as up, and sparse cells hardly change that. Tissue is crowded where the
 * responses reach further up: from `least` times as far, beyond what chance gives one block, and
 * wholly so after `span` more.
 */
const SKEW = { least: 1.05, chance: 0.25, span: 0.3 };
/** Of the strongest response in a usual block with cells. On a clean ground, fainter things are debris. */
const OF_USUAL = 0.1;
/** Of the lowest threshold. A block that asks for less is padding, and says nothing of the section. */
const FLAT = 1 / 4;

function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[sorted.length - 1 >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** For each block, what `summary` makes of the known values within `radius` blocks, or else NaN. */
function pooled(
  { columns, rows }: Blocks,
  valueOf: (block: number) => number,
  radius: number,
  summary: (values: number[]) => number,
): Float64Array {
  return Float64Array.from({ length: columns * rows }, (_, block) => {
    const [column, row, values] = [block % columns, Math.floor(block / columns), [] as number[]];
    for (let j = Math.max(0, row - radius); j <= Math.min(rows - 1, row + radius); j++) {
      for (let i = Math.max(0, column - radius); i <= Math.min(columns - 1, column + radius); i++) {
        const value = valueOf(j * columns + i);
        if (!Number.isNaN(value)) values.push(value);
      }
    }
    return values.length ? summary(values) : NaN;
  });
}

export interface Thresholds extends Blocks {
  values: Float32Array;
  /** How much the background rises between neighbouring pixels, over the usual threshold. */
  roughness: number;
}

export interface Judged {
  thresholds: Thresholds;
  /** The height of a disc that just counts in the section's usual tissue, in the signal's units. */
  faintest: number;
  /** The share of the measured blocks that are more crowded than sparse. */
  crowded: number;
  /** Whether any block could be measured. If none could, nothing is found. */
  isMeasured: boolean;
}

/**
 * Busy tissue raises its own threshold, and that of the blocks beside it, which may be part glass.
 * Quiet tissue does not lower it below the section's median. No cell is lower than `leastHeight`.
 */
export function judge(blocks: Blocks, measured: Float32Array, leastHeight: number): Judged {
  const field = (own: number) => (block: number): number => measured[BLOCK.fields * block + own];
  const noise = pooled(blocks, field(BLOCK.noise), 1, median);
  const crowding = pooled(blocks, field(BLOCK.skew), 2, (skews) => {
    const excess = median(skews) - SKEW.least - SKEW.chance / Math.sqrt(skews.length);
    return Math.max(0, Math.min(1, excess / SKEW.span));
  });
  const { sparse, crowded } = DEVIATIONS;
  const own = pooled(
    blocks,
    (block) => noise[block] * sparse * (crowded / sparse) ** crowding[block],
    1,
    (values) => Math.max(...values),
  );
  const lowest = Math.max(DISC_RESPONSE * leastHeight, 2 ** -100);
  const known = [...own.keys()].filter((block) => !Number.isNaN(field(BLOCK.noise)(block)));
  const textured = known.map((block) => own[block]).filter((value) => value > FLAT * lowest);
  const usual = Math.max(lowest, textured.length && median(textured));
  const peaks = known.map(field(BLOCK.peak)).filter((peak, i) =>
    peak > Math.max(usual, own[known[i]])
  );
  const floor = Math.max(usual, peaks.length && OF_USUAL * median(peaks));
  const tissue = known.filter((block) => !textured.length || own[block] > FLAT * lowest);
  const rise = tissue.length ? median(tissue.map(field(BLOCK.rise))) : floor;
  const values = Float32Array.from(own, (value) => {
    return known.length ? Math.max(floor, value || 0) : 2 ** 100;
  });
  return {
    thresholds: { ...blocks, values, roughness: rise / floor },
    faintest: floor / DISC_RESPONSE,
    crowded: known.filter((block) => crowding[block] > 0.5).length / Math.max(1, known.length),
    isMeasured: known.length > 0,
  };
}

/** The two blocks whose middles a pixel lies between, and how far it is from the first to the second. */
export function between(pixel: number, side: number, count: number): [number, number, number] {
  const place = Math.max(0, Math.min(count - 1, (pixel + 0.5) / side - 0.5));
  const first = Math.floor(place);
  return [first, Math.min(count - 1, first + 1), place - first];
}

/** Fills `row` with the thresholds along the middle of a row of blocks, from the column `left` on. */
export function thresholdsAlong(
  { block, columns, values }: Thresholds,
  blockRow: number,
  left: number,
  row: Float32Array,
): void {
  const start = blockRow * columns;
  for (let x = 0; x < row.length; x++) {
    const [first, second, part] = between(left + x, block.width, columns);
    row[x] = values[start + first] + part * (values[start + second] - values[start + first]);
  }
}

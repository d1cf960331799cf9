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
/** In steps between values: a plateau that rounding has raised is one step high. */
const LEAST_STEPS = 1.2;
/** Tissue is taken to be at least this share of what is scanned. */
const LEAST_TISSUE = 0.15;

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
}

export interface Judged {
  thresholds: Thresholds;
  /** The height of a disc that just counts in the section's usual tissue, in the signal's units. */
  faintest: number;
  /** The share of the measured blocks that are more crowded than sparse. */
  crowded: number;
  /** Whether most of the tissue has just the lowest value, which hides how much it varies. */
  isClipped: boolean;
  /** Whether any block could be measured. If none could, nothing is found. */
  isMeasured: boolean;
}

/** A median in which each threshold weighs as much as it is high, so that quiet glass has little say. */
function usualOf(thresholds: number[]): number {
  const sorted = Float64Array.from(thresholds).sort();
  const cap = sorted[Math.floor((1 - LEAST_TISSUE) * sorted.length)];
  let rest = sorted.reduce((sum, value) => sum + Math.min(cap, value), 0) / 2;
  return sorted.find((value) => (rest -= Math.min(cap, value)) <= 0) ?? 0;
}

/**
 * Each block is judged by the blocks around it alone, so nothing far away changes a count. It takes
 * the highest threshold of its neighbours, since it may be part glass. Crowding never brings that
 * below what the noise of single pixels asks for, and no cell is lower than `leastHeight`.
 */
export function judge(blocks: Blocks, measured: Float32Array, leastHeight: number): Judged {
  const field = (own: number) => (block: number): number => measured[BLOCK.fields * block + own];
  const [noise, white] = [BLOCK.noise, BLOCK.white].map((own) =>
    pooled(blocks, field(own), 1, median)
  );
  const crowding = pooled(blocks, field(BLOCK.skew), 2, (skews) => {
    const excess = median(skews) - SKEW.least - SKEW.chance / Math.sqrt(skews.length);
    return Math.max(0, Math.min(1, excess / SKEW.span));
  });
  const { sparse, crowded } = DEVIATIONS;
  const own = pooled(
    blocks,
    (block) =>
      sparse * Math.max(white[block], noise[block] * (crowded / sparse) ** crowding[block]),
    1,
    (values) => Math.max(...values),
  );
  const known = [...own.keys()].filter((block) => !Number.isNaN(field(BLOCK.noise)(block)));
  // The step between values is the file's, whatever type of number holds them.
  const steps = known.map(field(BLOCK.step)).filter((step) => step > 0);
  const step = steps.length && median(steps);
  const lowest = Math.max(
    DISC_RESPONSE * Math.max(leastHeight, LEAST_STEPS * step),
    2 ** -100,
  );
  const tissue = known.filter((block) => field(BLOCK.most)(block) > field(BLOCK.least)(block));
  const share = (holds: (block: number) => boolean): number =>
    tissue.filter(holds).length / Math.max(1, tissue.length);
  const usual = Math.max(lowest, usualOf(tissue.map((block) => own[block])));
  // A scrap that is too small to be measured, and far from all that is, goes by the rest.
  const unmeasured = known.length ? usual : 2 ** 100;
  return {
    thresholds: {
      ...blocks,
      values: Float32Array.from(
        own,
        (value) => Number.isNaN(value) ? unmeasured : Math.max(lowest, value),
      ),
    },
    faintest: usual / DISC_RESPONSE,
    crowded: share((block) => crowding[block] > 0.5),
    isClipped: share((block) => field(BLOCK.atLeast)(block) > 0.5) > 0.5,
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

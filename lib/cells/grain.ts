/** What a block's own pixels show before any blur: their noise, their steps, and whether they are clipped. */
import { quantile } from "./quantile.ts";

/** The sharpest bends may be debris or cells' edges. Without them, normal noise keeps this much of its variance. */
const KEPT = { share: 0.97, variance: 0.806 };
const STARVED = 1 / 2;
/** Of a sum that weighs three neighbours 1, −2 and 1, over that of one. */
const BEND_VARIANCE = 6;
/** Of the changes between neighbours, for a block to be a rounded smooth ground. */
const MOST_JUMPS = 0.1;

export class Grain {
  readonly #values: Float32Array;
  readonly #changes: Float32Array;
  readonly #bends: Float32Array;
  #count = 0;
  #step = Infinity;
  #atLeast = 0;
  least = Infinity;
  most = -Infinity;

  /** `room` is three arrays, each with a place for every pixel that is added. */
  constructor(private readonly plane: Float32Array, room: Float32Array[]) {
    [this.#values, this.#changes, this.#bends] = room;
  }

  add(at: number): void {
    const { plane } = this;
    const own = plane[at], change = Math.abs(own - plane[at - 1]);
    this.#values[this.#count] = own;
    this.#changes[this.#count] = change;
    this.#bends[this.#count++] = (plane[at - 1] + plane[at + 1] - 2 * own) ** 2;
    if (change && change < this.#step) this.#step = change;
    if (own > this.most) this.most = own;
    if (own > this.least) return;
    this.#atLeast = own < this.least ? 1 : this.#atLeast + 1;
    this.least = own;
  }

  /** The deviation from pixel to pixel. */
  get noise(): number {
    const bends = this.#bends.subarray(0, this.#count);
    // Where most pixels have no photon, the few sharp bends are all the noise that there is.
    const { share, variance } = this.atLeast > STARVED ? { share: 1, variance: 1 } : KEPT;
    quantile(bends, share);
    const kept = Math.round(share * (bends.length - 1)) + 1;
    let sum = 0;
    for (let i = 0; i < kept; i++) sum += bends[i];
    return Math.sqrt(sum / kept / variance / BEND_VARIANCE);
  }

  /**
   * The step between values, if the block is stairs: three levels in a row, and nearly every change
   * of one step. Otherwise NaN, as for shapes that are drawn on a flat ground.
   */
  get step(): number {
    const step = this.#step;
    let changes = 0, jumps = 0, levels = 0;
    for (let i = 0; i < this.#count; i++) {
      if (this.#changes[i]) changes++;
      if (this.#changes[i] > 1.5 * step) jumps++;
    }
    if (!(jumps < MOST_JUMPS * changes)) return NaN;
    for (let i = 0; i < this.#count; i++) {
      levels |= 1 << Math.min(30, Math.round((this.#values[i] - this.least) / step));
    }
    return levels & levels >> 1 & levels >> 2 ? step : NaN;
  }

  /** The share of the pixels that have the lowest value. */
  get atLeast(): number {
    return this.#atLeast / this.#count;
  }
}

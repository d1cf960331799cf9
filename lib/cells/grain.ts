/** What a block's own pixels show before any blur: their noise, their steps, and whether they are clipped. */

import { quantile } from "./quantile.ts";

/** The sharpest bends may be debris or cells' edges. Without them, normal noise keeps this much of its variance. */
const KEPT = { share: 0.97, variance: 0.806 };
const STARVED = 1 / 2;
/** Of a sum that weighs three neighbours 1, −2 and 1, over that of one. */
const BEND_VARIANCE = 6;

export class Grain {
  #count = 0;
  /** The least change between neighbours. */
  step = Infinity;
  #flip = Infinity;
  #atLeast = 0;
  least = Infinity;
  most = -Infinity;

  constructor(
    private readonly plane: Float32Array,
    private readonly width: number,
    private readonly bends: Float32Array,
  ) {}

  add(at: number): void {
    const { plane, width } = this;
    const own = plane[at], left = plane[at - 1], right = plane[at + 1];
    this.bends[this.#count++] = (left + right - 2 * own) ** 2;
    if (own > this.most) this.most = own;
    if (own <= this.least) {
      this.#atLeast = own < this.least ? 1 : this.#atLeast + 1;
      this.least = own;
    }
    const change = Math.abs(own - left);
    if (!change) return;
    if (change < this.step) this.step = change;
    if (left === right && left === plane[at - width] && left === plane[at + width]) {
      this.#flip = Math.min(this.#flip, change);
    }
  }

  /** The deviation from pixel to pixel. */
  get noise(): number {
    const bends = this.bends.subarray(0, this.#count);
    // Where most pixels have no photon, the few sharp bends are all the noise that there is.
    const { share, variance } = this.atLeast > STARVED ? { share: 1, variance: 1 } : KEPT;
    quantile(bends, share);
    const kept = Math.round(share * (bends.length - 1)) + 1;
    let sum = 0;
    for (let i = 0; i < kept; i++) sum += bends[i];
    return Math.sqrt(sum / kept / variance / BEND_VARIANCE);
  }

  /** Whether lone pixels are a step off their neighbours, as rounding makes them. */
  get flips(): boolean {
    return this.#flip < 1.5 * this.step;
  }

  /** The share of the pixels that have the lowest value. */
  get atLeast(): number {
    return this.#atLeast / this.#count;
  }
}

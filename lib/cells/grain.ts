/** What a block's own pixels show before any blur: their noise, their steps, and whether they are clipped. */

/** Of a sum that weighs three neighbours 1, −2 and 1, over that of one. */
const BEND_VARIANCE = 6;

export class Grain {
  #count = 0;
  #bends = 0;
  #step = Infinity;
  #flip = Infinity;
  #atLeast = 0;
  least = Infinity;
  most = -Infinity;

  constructor(private readonly plane: Float32Array, private readonly width: number) {}

  add(at: number): void {
    const { plane, width } = this;
    const own = plane[at], left = plane[at - 1], right = plane[at + 1];
    this.#count++;
    this.#bends += (left + right - 2 * own) ** 2;
    if (own > this.most) this.most = own;
    if (own <= this.least) {
      this.#atLeast = own < this.least ? 1 : this.#atLeast + 1;
      this.least = own;
    }
    const change = Math.abs(own - left);
    if (!change) return;
    if (change < this.#step) this.#step = change;
    if (left === right && left === plane[at - width] && left === plane[at + width]) {
      this.#flip = Math.min(this.#flip, change);
    }
  }

  /** The deviation from pixel to pixel. It is a mean, so it holds where most pixels have no photon. */
  get noise(): number {
    return Math.sqrt(this.#bends / this.#count / BEND_VARIANCE);
  }

  /** The step between values, if lone pixels flip by it as rounding makes them. Otherwise NaN. */
  get step(): number {
    return this.#flip < 1.5 * this.#step ? this.#step : NaN;
  }

  /** The share of the pixels that have the lowest value. */
  get atLeast(): number {
    return this.#atLeast / this.#count;
  }
}

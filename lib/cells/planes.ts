import { MARGIN, Workspace } from "../codec/kernels.ts";
import type { Band, Rect, Size } from "../image/image.ts";
import type { Patch } from "./finder.ts";
import { mirror, unknownSpans } from "./mirror.ts";
import type { Blur, Scales } from "./scales.ts";

const PLANES = 8;
const WEIGHTS_BYTES = 1024;

/** It is used between two awaits, so a thread needs only one. It is large, and goes once no work holds it. */
let shared: WeakRef<Workspace> | undefined;
const holders = new WeakMap<Scales, Workspace>();

function spaceFor(scales: Scales): Workspace {
  const space = shared?.deref() ?? new Workspace();
  shared = new WeakRef(space);
  holders.set(scales, space);
  return space;
}

/**
 * A patch in the kernels' memory, with filters. Where it meets the section's edge it goes on beyond
 * it, and the signal is mirrored into that and into every other stretch that is unknown.
 */
export class Planes implements Rect {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
  /** The first holds the signal. */
  readonly all: Float32Array[];
  /** Two rows for any use. */
  readonly rows: Float32Array[];
  readonly kernels: Workspace["kernels"];
  /** Starts and ends in a plane. */
  readonly #unknown: number[];
  readonly #weights: Float32Array;
  readonly #spare: number;
  #top = 0;
  #rows: number;

  constructor(patch: Patch, section: Size, scales: Scales) {
    const [{ depth }, space] = [scales, spaceFor(scales)];
    const [left, top] = [patch.x ? 0 : depth, patch.y ? 0 : depth];
    const used = left + patch.width + (patch.x + patch.width < section.width ? 0 : depth);
    [this.x, this.y] = [patch.x - left, patch.y - top];
    // An odd number of 128 bytes, so that the rows of a column do not evict each other.
    const width = this.width = 32 * (Math.ceil(used / 32) | 1);
    this.height = top + patch.height + (patch.y + patch.height < section.height ? 0 : depth);
    this.#rows = this.height;
    const count = width * this.height;
    this.#spare = MARGIN + WEIGHTS_BYTES + 4 * (PLANES * count + 2 * width);
    this.kernels = space.kernels;
    const { buffer } = space.reserve(this.#spare + 4 * width * (4 * depth + 8));
    this.#weights = new Float32Array(buffer, MARGIN, WEIGHTS_BYTES / 4);
    const floats = new Float32Array(buffer, MARGIN + WEIGHTS_BYTES);
    this.all = Array.from({ length: PLANES }, (_, i) => floats.subarray(i * count, ++i * count));
    this.rows = [0, 1].map((i) => floats.subarray(PLANES * count + i * width).subarray(0, width));
    const [[signal], [values]] = [this.all, patch.planes];
    signal.fill(NaN, 0, top * width).fill(NaN, (top + patch.height) * width);
    for (let y = 0, at = top * width; y < patch.height; y++, at += width) {
      signal.fill(NaN, at, at + left).fill(NaN, at + left + patch.width, at + width);
      signal.set(values.subarray(y * patch.width, (y + 1) * patch.width), at + left);
    }
    this.#unknown = unknownSpans(
      signal,
      width,
      [left, left + patch.width],
      (start, count) => this.kernels.hasNaN(signal.byteOffset + 4 * start, count),
    );
    mirror(signal, this.all[1], { width, unknown: this.#unknown, depth });
  }

  /** From here on, filters pass over the rows that are further than `margin` from `core`. Gives the others. */
  narrow(core: Rect, margin: number): Band {
    this.#top = Math.max(0, core.y - margin - this.y);
    this.#rows = Math.min(this.height, core.y + core.height + margin - this.y) - this.#top;
    return [this.#top, this.#top + this.#rows];
  }

  /** Where a plane's rows that still matter begin in the kernels' memory. */
  addressOf(plane: Float32Array): number {
    return plane.byteOffset + 4 * this.#top * this.width;
  }

  fillUnknown(plane: Float32Array | Int32Array, value: number): void {
    const unknown = this.#unknown;
    for (let k = 0; k < unknown.length; k += 2) plane.fill(value, unknown[k], unknown[k + 1]);
  }

  /** `to` must be another plane. Only the section's rows that `every` divides are blurred. */
  blur(from: Float32Array, to: Float32Array, { sigmaPx, taps, spacing }: Blur, every = 1): void {
    const half = Array.from(
      { length: taps + 1 },
      (_, k) => k ? Math.exp(-((k * spacing) ** 2) / (2 * sigmaPx ** 2)) : 0.5,
    );
    const total = 2 * half.reduce((a, b) => a + b);
    this.#weights.set(half.map((weight) => weight / total));
    this.kernels.blurPlane(
      this.addressOf(from),
      this.addressOf(to),
      this.width,
      this.#rows,
      this.#weights.byteOffset,
      taps,
      spacing,
      this.#firstOf(every),
      every,
      this.#spare,
    );
  }

  /**
   * Of the known pixels in a square around each, in the rows that `every` divides. The unknown ones of
   * `from` are overwritten, unless it `keeps` and uses them.
   */
  extreme(
    kind: "least" | "most",
    from: Float32Array,
    to: Float32Array,
    radius: number,
    every: number,
    { keeps } = { keeps: false },
  ): void {
    if (!keeps) this.fillUnknown(from, kind === "least" ? Infinity : -Infinity);
    const [first, rowBytes] = [this.#firstOf(every), 4 * this.width];
    this.kernels.extremePlane(
      this.addressOf(from) + first * rowBytes,
      this.addressOf(to) + first * rowBytes,
      this.width,
      Math.ceil((this.#rows - first) / every),
      every * rowBytes,
      radius,
      Math.floor(radius / every),
      Number(kind === "most"),
      this.#spare,
    );
  }

  /** Among the rows that still matter. */
  #firstOf(every: number): number {
    const top = this.y + this.#top;
    return every * Math.ceil(top / every) - top;
  }
}

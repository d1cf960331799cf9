import type { Stencil } from "../count/stencil.ts";
import { SectileError } from "../errors.ts";
import { bandsOf } from "../image/bands.ts";
import type { Block, Image, Level, Rect, Size } from "../image/image.ts";
import { bestLevel } from "../slide/pyramid-view.ts";
import type { Histogram } from "./otsu.ts";
import { type Rows, shrunk, signalRows, smoothed } from "./rows.ts";
import type { Signal } from "./signal.ts";

const BINS = 2 ** 16;
const BAND_PIXELS = 2 ** 18;
const WIDEST_SIGMA_PX = 50;

export interface DetectorSetup {
  file: string;
  levels: Level[];
  signal: Signal;
  /** Full-size pixels to each pixel of the mask, along a side. */
  downsample: number;
  /** In full-size pixels. */
  sigmaPx: number;
  /** A part of the image, in fractions of its size. By default all of it. */
  window?: Rect;
  tissue?: Stencil;
}

/** Thresholds an image into a mask, which is then counted like any segmentation. */
export class Detector implements Size {
  readonly width: number;
  readonly height: number;
  readonly #level: Level;
  readonly #window: Rect;

  constructor(readonly setup: DetectorSetup) {
    const { levels, downsample, window = { x: 0, y: 0, width: 1, height: 1 } } = setup;
    const level = this.#level = levels[bestLevel(levels, downsample)];
    const [x, y] = [Math.floor(window.x * level.width), Math.floor(window.y * level.height)];
    const width = Math.max(1, Math.min(level.width - x, Math.round(window.width * level.width)));
    const height = Math.max(
      1,
      Math.min(level.height - y, Math.round(window.height * level.height)),
    );
    this.#window = { x, y, width, height };
    const scale = Math.min(1, levels[0].width / downsample / level.width);
    [this.width, this.height] = [width, height].map((side) =>
      Math.max(1, Math.round(side * scale))
    );
    if (setup.sigmaPx / downsample > WIDEST_SIGMA_PX) {
      throw new SectileError(
        setup.file,
        `--smooth is over ${WIDEST_SIGMA_PX} pixels here. Use a coarser --resolution.`,
      );
    }
  }

  /** Of the signal within the tissue. */
  async histogram(): Promise<Histogram> {
    const [counts, { binsPerUnit }] = [new Float64Array(BINS), this.setup.signal];
    let y = 0;
    for await (const row of this.#rows()) {
      const spans = this.#spans(y++);
      for (let span = 0; span < spans.length; span += 2) {
        for (let x = spans[span]; x < spans[span + 1]; x++) {
          counts[Math.min(BINS - 1, row[x] * binsPerUnit + 0.5 | 0)]++;
        }
      }
    }
    return [...counts.entries()].filter(([, pixels]) => pixels);
  }

  /** The threshold that parts the histogram's bins after `bin`. */
  thresholdAfter(bin: number): number {
    return (bin + 0.5) / this.setup.signal.binsPerUnit;
  }

  /** An image with 1 where the signal is above `threshold`. It can only be read whole. */
  mask(threshold: number): Image {
    const { width, height } = this;
    return {
      location: this.setup.file,
      width,
      height,
      lossy: false,
      warnings: [],
      blocks: () => this.#bands(threshold),
    };
  }

  async *#bands(threshold: number): AsyncGenerator<Block> {
    const { width } = this;
    const bandRows = Math.ceil(BAND_PIXELS / width);
    const data = new Uint8Array(bandRows * width);
    const format = { channels: 1, sampleBytes: 1, alpha: false } as const;
    let y = 0;
    for await (const row of this.#rows()) {
      const [spans, start] = [this.#spans(y), y % bandRows * width];
      for (let span = 0; span < spans.length; span += 2) {
        for (let x = spans[span]; x < spans[span + 1]; x++) {
          data[start + x] = row[x] > threshold ? 1 : 0;
        }
      }
      const height = y++ % bandRows + 1;
      if (height < bandRows && y < this.height) continue;
      yield {
        x: 0,
        y: y - height,
        width,
        height,
        decode: () => ({ width, height, format, data, stride: width }),
      };
      data.fill(0);
    }
  }

  #rows(): Rows {
    const { file, signal, sigmaPx, downsample } = this.setup;
    const rows = signalRows(bandsOf(this.#level, file, this.#window), signal);
    return smoothed(shrunk(rows, this.#window, this), this, sigmaPx / downsample);
  }

  #spans(y: number): ArrayLike<number> {
    return this.setup.tissue?.spans(y, this) ?? [0, this.width];
  }
}

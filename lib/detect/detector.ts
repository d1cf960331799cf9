import type { RowSink } from "../count/scan.ts";
import type { Stencil } from "../count/stencil.ts";
import { SectileError } from "../errors.ts";
import { bandsOf, formatOfWhole } from "../image/bands.ts";
import { Coverage } from "../image/coverage.ts";
import type { Band, Level, Rect, Size } from "../image/image.ts";
import { common, type Spans, widened } from "../image/spans.ts";
import { asStored, type Row } from "../image/values.ts";
import { bestLevel } from "../slide/pyramid-view.ts";
import { Blur, blurRadius, doubtOf } from "./blur.ts";
import type { Doubt } from "./doubt.ts";
import { FixedHistogram } from "./fixed-histogram.ts";
import { FreeHistogram } from "./free-histogram.ts";
import { blendedAroundGaps, divided, filledOutside, weightRows } from "./masked.ts";
import type { Histogram } from "./otsu.ts";
import { Reach } from "./reach.ts";
import { type Rows, shrunk, signalRows } from "./rows.ts";
import { sampleOf } from "./sample.ts";
import type { Signal } from "./signal.ts";
import { Threshold } from "./threshold.ts";

const WIDEST_SIGMA_PX = 50;

export interface DetectorSetup {
  file: string;
  levels: Level[];
  signal: Signal;
  lossy?: boolean;
  /** Full-size pixels to each pixel that is detected in, along a side. */
  downsample: number;
  /** In full-size pixels. */
  sigmaPx: number;
  /** A part of the image, in fractions of its size. By default all of it. */
  window?: Rect;
  /** Where to look. What lies around it still blends in. */
  tissue?: Stencil;
  /** The user's mask. Nothing outside it has any effect. */
  mask?: Stencil;
  /** Where the full size has pixels, if it has gaps. Those have no effect either. */
  pictures?: readonly Rect[];
}

/** What all of some stencils include of a row, and was scanned. */
function within(
  size: Size,
  stencils: (Stencil | undefined)[],
  scanned?: Spans,
): (y: number) => number[] {
  return (y) => {
    const all = [...stencils.map((stencil) => stencil?.spans(y, size)), scanned?.(y)];
    const shared = all.filter((spans) => spans !== undefined).reduce(common, [0, size.width]);
    return widened(shared, 0, size.width);
  };
}

/** Thresholds an image into runs, which are then counted like a segmentation's. */
export class Detector implements Size {
  readonly width: number;
  readonly height: number;
  /** The level that is read. */
  readonly level: Level;
  readonly #window: Rect;
  /** Whether it shrinks or smooths what it reads. */
  readonly #blends: boolean;
  /** Of the blur. */
  readonly #radius: number;

  constructor(readonly setup: DetectorSetup) {
    const { levels, downsample, window = { x: 0, y: 0, width: 1, height: 1 } } = setup;
    // A smaller level's pixels at a mask's edge are blends of what lies on both sides of it.
    const level = this.level = levels[setup.mask ? 0 : bestLevel(levels, downsample)];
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
    this.#radius = blurRadius(setup.sigmaPx / downsample);
    this.#blends = this.width < width || this.height < height || this.#radius > 0;
    if (setup.sigmaPx / downsample > WIDEST_SIGMA_PX) {
      throw new SectileError(
        setup.file,
        `--smooth is over ${WIDEST_SIGMA_PX} pixels here. Use a coarser --resolution.`,
      );
    }
  }

  within(tissue: Stencil): Detector {
    return new Detector({ ...this.setup, tissue });
  }

  /** Of the signal within the tissue and the mask, or of a sample that is this share of them. */
  async histogram(band: Band = [0, this.height], share = 1): Promise<Histogram> {
    const { binsPerUnit } = this.setup.signal;
    const scale = this.width / this.#window.width;
    const included = this.#included();
    const { spans, weight } = share < 1
      ? sampleOf(included, this, { share, scale, radius: this.#radius })
      : { spans: included, weight: 1 };
    const { rows, doubt } = await this.#read(band, spans);
    using fixed = binsPerUnit ? new FixedHistogram(this.width, binsPerUnit, doubt) : undefined;
    const histogram = fixed ?? new FreeHistogram();
    for await (const { row, wanted } of rows) {
      for (let k = 0; k < wanted.length; k += 2) {
        histogram.addStretch(row, wanted[k], wanted[k + 1]);
      }
    }
    const bins = histogram.bins();
    for (const bin of bins) bin[1] *= weight;
    return bins;
  }

  /**
   * Gives `sink` runs of 1 where the signal is above `given`. Resolves to whether transparency hides
   * any pixel that is above it.
   */
  async scan(given: number, band: Band, sink: RowSink): Promise<boolean> {
    const { format } = this.setup.signal;
    // A blend of 16-bit floats is a float of 32.
    const level = format ? asStored(given, this.#blends ? { ...format, bits: 32 } : format) : given;
    let hides = false;
    const { rows, doubt } = await this.#read(band, this.#included(), (hidden) => {
      hides ||= hidden > level;
    });
    using threshold = new Threshold(this.width, level, doubt);
    for await (const { y, row, wanted } of rows) {
      const runs = threshold.runs(row, wanted);
      sink(y, runs, 0, runs.length);
    }
    return hides;
  }

  /** A band's values between two columns, with NaN for what is left out. Each is valid until the next. */
  async *values(band: Band, [left, right]: [number, number]): AsyncGenerator<Float32Array> {
    const [included, values] = [this.#included(), new Float32Array(right - left)];
    const { rows } = await this.#read(band, (y) => common(included(y), [left, right]));
    for await (const { row, wanted } of rows) {
      if (wanted[0] === left && wanted[1] === right && row instanceof Float32Array) {
        yield row.subarray(left, right);
        continue;
      }
      values.fill(NaN);
      for (let k = 0; k < wanted.length; k += 2) {
        values.set(row.subarray(wanted[k], wanted[k + 1]), wanted[k] - left);
      }
      yield values;
    }
  }

  /** What is no gap, in the window at some size. A smaller level blends a gap into its rim. */
  #scanned(size: Size): Spans | undefined {
    const [{ pictures, levels: [full] }, { x, y, width, height }] = [this.setup, this.#window];
    const [across, down] = [full.width / this.level.width, full.height / this.level.height];
    const view = { x: x * across, y: y * down, width: width * across, height: height * down };
    const coverage = pictures && new Coverage(pictures, view, size);
    return coverage && ((y) => coverage.innerSpans(y, Number(this.level !== full)));
  }

  #included(): (y: number) => number[] {
    const { tissue, mask } = this.setup;
    return within(this, [tissue, mask], this.#scanned(this));
  }

  /**
   * A band is read with the margin that the blur needs, so its rows are those of the whole. Only
   * what `spans` include has its true value.
   */
  async #read(
    band: Band,
    spans: (y: number) => number[],
    onHidden?: (value: number) => void,
  ): Promise<{ rows: AsyncIterable<{ y: number; row: Row; wanted: number[] }>; doubt?: Doubt }> {
    const [window, radius, { level, setup: { file, signal } }] = [this.#window, this.#radius, this];
    const wanted = (y: number): number[] => y >= band[0] && y < band[1] ? spans(y) : [];
    const [top, bottom] = [Math.max(0, band[0] - radius), Math.min(this.height, band[1] + radius)];
    const [from, to] = [top, bottom].map((y) => Math.ceil(y * window.height / this.height));
    const reach = new Reach(spans, { window, size: this, band, radius });
    const part = { ...window, y: window.y + from, height: to - from };
    const format = from || !reach.needs({ ...part, width: 1, height: 1 })
      ? await formatOfWhole(level, file)
      : undefined;
    const read = signalRows(
      bandsOf(level, file, { ...part, needs: reach.needs, sample: signal.sample }, format),
      signal,
      (first, end) => reach.columns(from + first, from + end),
      onHidden,
    );
    const { rows, doubt } = this.#blended(read, [top, bottom], [from, to], wanted);
    async function* numbered(y = top): AsyncGenerator<{ y: number; row: Row; wanted: number[] }> {
      for await (const row of rows) {
        if (y >= band[0] && y < band[1]) yield { y, row, wanted: spans(y) };
        y++;
      }
    }
    return { rows: numbered(), doubt };
  }

  /** Shrinks and blurs the window's rows `from` to `to`, which become `top` to `bottom`. */
  #blended(
    read: Rows,
    [top, bottom]: Band,
    [from, to]: Band,
    wanted: Spans,
  ): { rows: Rows; doubt?: Doubt } {
    const { width, setup: { signal, sigmaPx, downsample, mask } } = this;
    const size = { width, height: bottom - top };
    // Free bins have no edges to settle at, and values of both signs no bound on the error.
    const estimates = Boolean(signal.binsPerUnit);
    const [sums, weights] = [0, 1].map(() =>
      this.#radius ? new Blur(size, sigmaPx / downsample, estimates) : undefined
    );
    const smooth = (blur: Blur | undefined, rows: Rows): Rows =>
      blur?.rows(rows, (y) => wanted(top + y)) ?? rows;
    const shrink = (rows: Rows): Rows => shrunk(rows, this.#window, this, from);
    const scanned = this.#scanned(this.#window);
    const inLevel = (mask || scanned) && within(this.#window, [mask], scanned);
    const isFloat = signal.format?.sampleType === "float";
    const doubt = estimates && sums ? doubtOf(sums, inLevel && weights) : undefined;
    if (!isFloat && !inLevel) return { rows: smooth(sums, shrink(read)), doubt };
    const known = inLevel ? filledOutside(read, inLevel, from, isFloat ? NaN : 0) : read;
    if (!this.#blends) return { rows: known };
    const smoothing = { sums: smooth.bind(null, sums), weights: smooth.bind(null, weights) };
    if (isFloat) return { rows: blendedAroundGaps(known, shrink, smoothing) };
    const inside = shrink(weightRows(this.#window.width, inLevel!, [from, to]));
    return { rows: divided(smoothing.sums(shrink(known)), smoothing.weights(inside)), doubt };
  }
}

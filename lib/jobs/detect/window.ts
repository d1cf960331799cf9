/** The cells in a window of a section, at once and with nothing stored: by the code that a job runs. */
import { fingerprint } from "../../bytes.ts";
import { Recent } from "../../cache.ts";
import { blocksOf, surveyTiling } from "../../cells/background.ts";
import { blobFinder } from "../../cells/blobs.ts";
import type { Cell, Finder } from "../../cells/finder.ts";
import { findCells } from "../../cells/found.ts";
import { patchesOf, type Signals } from "../../cells/patches.ts";
import type { Scales } from "../../cells/scales.ts";
import { finest, histogramsOf } from "../../cells/spread.ts";
import { judge } from "../../cells/thresholds.ts";
import type { Detector } from "../../detect/detector.ts";
import type { Histogram } from "../../detect/otsu.ts";
import { holdResult } from "../../engine/result-file.ts";
import { type Rect, tilesOf } from "../../image/image.ts";
import type { Store } from "../../store/store.ts";
import { cellsOf, leastHeightOf, scalesFor, survey, unmeasured } from "./finding.ts";
import type { Slides } from "./slides.ts";

/** A larger section is judged from a sample of about this many pixels, and from around the window. */
const WHOLE_PIXELS = 2 ** 25;
/** A block's threshold depends on those this far away, and a window's on those in its margin. */
const BLOCKS_AROUND = 6;
const TILE_PX = { width: 512, height: 512 };

export interface Opened {
  store: Store;
  job: Pick<Slides, "options" | "model">;
  detectors: Detector[];
  signals: Signals;
  diameterPx?: number;
  /** All that decides the signals. */
  identity: unknown;
}

const backgrounds = new Recent<Float32Array>(8);
const spreads = new Recent<Histogram[]>(8);

function wholeOf({ width, height }: Detector): Rect {
  return { x: 0, y: 0, width, height };
}

export function isJudgedWhole({ detectors: [{ width, height }] }: Opened): boolean {
  return width * height <= WHOLE_PIXELS;
}

async function backgroundOf(opened: Opened, scales: Scales, window: Rect): Promise<Float32Array> {
  const [detector] = opened.detectors;
  const sample = await backgrounds.get(fingerprint([opened.identity, scales]), async () => {
    const { width, height } = surveyTiling(detector, scales).tile;
    const every = Math.ceil(Math.sqrt(detector.width * detector.height / WHOLE_PIXELS));
    const isMiddle = (index: number, side: number, tile: number): boolean =>
      index % every === Math.min(every, Math.ceil(side / tile)) >> 1;
    const windows = isJudgedWhole(opened) ? [wholeOf(detector)] : tilesOf(detector, width, height)
      .filter(({ column, row }) =>
        isMiddle(column, detector.width, width) && isMiddle(row, detector.height, height)
      );
    const measured = unmeasured(detector, scales, detector.height);
    for (const part of windows) await survey(detector, scales, part, { measured, top: 0 });
    return measured;
  });
  if (isJudgedWhole(opened)) return sample;
  const [measured, by] = [sample.slice(), BLOCKS_AROUND * blocksOf(detector, scales).block.width];
  const [x, y] = [Math.max(0, window.x - by), Math.max(0, window.y - by)];
  const around = { x, y, width: window.width + 2 * by, height: window.height + 2 * by };
  await survey(detector, scales, around, { measured, top: 0 });
  return measured;
}

export async function finderFor(
  opened: Opened,
  window: Rect,
  sensitivity = opened.job.options.sensitivity,
): Promise<Finder> {
  const { store, job: { model, options }, detectors, detectors: [section], identity } = opened;
  if (model) {
    const share = Math.min(1, WHOLE_PIXELS / (section.width * section.height));
    const histograms = await spreads.get(
      fingerprint(identity),
      () =>
        Array.fromAsync(
          detectors,
          async (own) =>
            share < 1
              ? await own.histogram([0, own.height], share)
              : finest([await histogramsOf(own, [0, own.height])]),
        ),
    );
    const { networkFinder } = await import("./modelling.ts");
    return await networkFinder(store, { ...model, output: options.modelOutput }, {
      size: opened.signals,
      detectors,
      histograms,
    });
  }
  const scales = scalesFor(section, opened.diameterPx!);
  const measured = await backgroundOf(opened, scales, window);
  const { thresholds } = judge(blocksOf(section, scales), measured, leastHeightOf(section));
  return blobFinder({ section, scales, thresholds, sensitivity, tile: TILE_PX });
}

/** Those of the tiles that meet the window. Only cells that are found `apart` keep their scores. */
export async function cellsAround(
  { signals }: Opened,
  finder: Finder,
  window: Rect,
): Promise<Cell[]> {
  if (finder.seaming === "apart") {
    const tiles = patchesOf(signals, finder, window);
    return (await Array.fromAsync(tiles, ({ patch, core }) => finder.find(patch, core))).flat();
  }
  const label = await cellsOf(
    [await holdResult(findCells(signals, finder, window))],
    signals,
    finder,
  );
  const all: number[][] = [];
  for await (const scan of label.rows()) {
    await scan((y, runs, from, to) => {
      for (let at = from; at < to; at += 3) {
        (all[runs[at + 2] - 1] ??= []).push(y, runs[at], runs[at + 1]);
      }
    });
  }
  return all.map((runs) => ({ score: 1, runs: Int32Array.from(runs) }));
}

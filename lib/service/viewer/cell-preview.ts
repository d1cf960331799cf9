/** What the routes that preview cells do. It is loaded when one of them is first asked. */
import {
  agreementOf,
  bestSensitivity,
  isWithin,
  shapeOf,
  type Verdict,
  verdictsOn,
} from "../../cells/agreement.ts";
import type { Cell } from "../../cells/finder.ts";
import { outlineOf, type Point } from "../../cells/outline.ts";
import { DIAMETER_PX, USUAL_CELL_UM } from "../../cells/scales.ts";
import { suggestSignal } from "../../detect/suggest.ts";
import type { Rect, Size } from "../../image/image.ts";
import { detectorOf, inspect } from "../../jobs/detect/detection.ts";
import { signalsFrom } from "../../jobs/detect/finding.ts";
import { pixelUm2Of, scaleOf, sizeLimits } from "../../jobs/detect/scale.ts";
import { planModel, signalsOf } from "../../jobs/detect/slides.ts";
import { inspectSetupOf } from "../../jobs/detect/stages/inspect.ts";
import { cellsAround, finderFor, isJudgedWhole, type Opened } from "../../jobs/detect/window.ts";
import { findsCells } from "../../jobs/options/detection.ts";
import { openSlide, readMask } from "../../jobs/slide.ts";
import { HttpError } from "../api/common.ts";
import type { Previewed } from "./previewed.ts";
import type { CellPreview, MarkedWindow, Scored, Suggestion } from "./protocol.ts";

/** The side of the most that is looked at in one request. A network takes seconds for it. */
const SIDE_PX = { cells: 1600, network: 512 };
const FITTED = [0.25, 4] as const;

export async function suggestion(
  { store, job, sourceOf }: Previewed,
  image: string,
): Promise<Suggestion> {
  const source = sourceOf(image);
  const slide = await openSlide(store, source.file);
  const { levels, umPerPixel } = await slide.describe?.() ?? { levels: [slide] };
  const um2 = pixelUm2Of(
    { ...job, measuring: { markers: [] } },
    source,
    { ...slide, umPerPixel },
    slide,
  );
  const isFine = um2 && USUAL_CELL_UM / Math.sqrt(um2) >= DIAMETER_PX.least;
  return { detect: await suggestSignal(levels), cellSize: isFine ? USUAL_CELL_UM : undefined };
}

type Section = Opened & { size: Size; isKept(cell: Cell): boolean };

async function openSection({ store, job, sourceOf }: Previewed, image: string): Promise<Section> {
  const [{ options }, source] = [job, sourceOf(image)];
  if (!findsCells(options)) throw new HttpError(400, "give a cell size or a model.");
  const mask = await readMask(store, source.mask, options.maskColour);
  const { found, tissue } = await inspect(await openSlide(store, source.file), options, {
    ...inspectSetupOf(job),
    mask,
  });
  const { diameterPx, enlargement, ...scale } = scaleOf(job, source, found);
  const { stains, maskColour, tissue: where } = options;
  const detectors = await Array.fromAsync(signalsOf(options), async (detect) => {
    const slide = await openSlide(store, source.file, found.fit, job.reference);
    return await detectorOf(slide, { detect, stains }, { ...scale, mask, tissue });
  });
  const signals = signalsFrom(detectors, enlargement);
  const size = { width: signals.width, height: signals.height };
  const { least, most = Infinity } = sizeLimits(job, source, found, size);
  return {
    store,
    job: { options, model: await planModel(store, options) },
    detectors,
    signals,
    diameterPx,
    identity: [
      source.file,
      source.mask,
      job.reference,
      signalsOf(options),
      stains,
      maskColour,
      where,
      scale,
    ],
    size,
    isKept(cell) {
      const { area } = shapeOf(cell);
      return area >= Math.max(least, options.minObject) &&
        area <= Math.min(most, options.maxObject ?? Infinity);
    },
  };
}

/** In whole pixels: the middle of a window, if it is longer than `side`. */
function pixelsOf(window: Rect, size: Size, side: number): Rect {
  const [[x, width], [y, height]] = ([["x", "width"], ["y", "height"]] as const).map(
    ([at, along]) => {
      const from = Math.min(size[along] - 1, Math.round(window[at] * size[along]));
      const to = Math.min(size[along], Math.round((window[at] + window[along]) * size[along]));
      const length = Math.max(1, Math.min(side, to - from));
      return [from + Math.max(0, to - from - length >> 1), length];
    },
  );
  return { x, y, width, height };
}

async function cellsIn(section: Section, window: Rect, sensitivity?: number): Promise<Cell[]> {
  const finder = await finderFor(section, window, sensitivity);
  // A cell in the window may be found by a tile beside it.
  const by = Math.ceil(finder.margin / (section.diameterPx ? 4 : 2));
  const [x, y] = [Math.max(0, window.x - by), Math.max(0, window.y - by)];
  const around = { x, y, width: window.width + 2 * by, height: window.height + 2 * by };
  return (await cellsAround(section, finder, around)).filter(section.isKept);
}

export async function cellPreview(job: Previewed, image: string, view: Rect): Promise<CellPreview> {
  const section = await openSection(job, image);
  const { size, size: { width, height }, job: { model } } = section;
  const window = pixelsOf(view, size, model ? SIDE_PX.network : SIDE_PX.cells);
  const cells = (await cellsIn(section, window)).filter((cell) =>
    isWithin(shapeOf(cell).centre, window)
  );
  const { x, y, ...sides } = window;
  return {
    size,
    window: {
      x: x / width,
      y: y / height,
      width: sides.width / width,
      height: sides.height / height,
    },
    isPart: JSON.stringify(window) !== JSON.stringify(pixelsOf(view, size, Infinity)),
    isExact: isJudgedWhole(section),
    cells: cells.map(({ runs }) => outlineOf(runs).flat().map((ring) => ring.flat())),
  };
}

/** With `fit`, it only finds the sensitivity that agrees best. */
export async function scored(
  job: Previewed,
  windows: MarkedWindow[],
  fit: boolean,
): Promise<Scored> {
  if (fit && !job.job.options.cellSize) {
    throw new HttpError(400, "only a cell size has a sensitivity.");
  }
  const verdicts: Verdict[] = [];
  for (const [image, own] of Map.groupBy(windows, ({ image }) => image)) {
    const section = await openSection(job, image);
    const { size } = section;
    for (const { window, marks } of own) {
      const pixels = pixelsOf(window, size, Infinity);
      if (
        Math.max(pixels.width, pixels.height) > 2 * SIDE_PX[section.job.model ? "network" : "cells"]
      ) {
        throw new HttpError(
          400,
          "a marked window is too large for these settings. Mark a smaller one.",
        );
      }
      const points = marks.map(([x, y]): Point => [x * size.width, y * size.height]);
      const cells = await cellsIn(section, pixels, fit ? FITTED[1] : undefined);
      for (const verdict of verdictsOn(cells, points, pixels)) verdicts.push(verdict);
    }
  }
  const marked = windows.reduce((sum, { marks }) => sum + marks.length, 0);
  return fit
    ? { sensitivity: bestSensitivity(verdicts, marked, FITTED) }
    : agreementOf(verdicts, marked);
}

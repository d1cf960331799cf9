import type { Finder } from "../../../cells/finder.ts";
import type { FoundTiles } from "../../../cells/found.ts";
import type { StoredCells } from "../../../cells/label.ts";
import type { Detector } from "../../../detect/detector.ts";
import type { Histogram } from "../../../detect/otsu.ts";
import type { Divisible, Given, Key, Stage } from "../../../engine/stage.ts";
import type { Size } from "../../../image/image.ts";
import type { ModelFiles } from "../../../model/package.ts";
import type { Fit } from "../../../stain/fit.ts";
import { Layout, readNumbers } from "../../../store/layout.ts";
import { tiledExtent } from "../../extent.ts";
import { findsCells } from "../../options/detection.ts";
import type { OptionsOf } from "../options.ts";
import { signalsOf, type Slides } from "../slides.ts";
import { openDetectors, type SignalInput, signalTasks } from "./signal.ts";
import { SPREAD } from "./spread.ts";
import { SURVEY, type Surveyed } from "./survey.ts";

interface Shared {
  reference?: Fit;
  signals: string[];
  /** The runtimes round differently, so the one that was planned with is in the key. */
  model?: { files: ModelFiles; threshold: number; runtime: string };
}

type Input = SignalInput & { surveyed?: Key<Surveyed>; spread?: Key<Histogram[]> };

async function finderOf(
  { store, options, shared: { model }, input, read }: Given<OptionsOf<"cells">, Shared, Input>,
  detectors: Detector[],
  size: Size,
): Promise<Finder> {
  const [section] = detectors;
  if (model) {
    const { networkFinder } = await import("../modelling.ts");
    const histograms = (await read(input.spread!)).facts;
    return await networkFinder(store, { ...model, output: options.modelOutput }, {
      size,
      detectors,
      histograms,
    });
  }
  const [{ blobFinder }, { scalesFor }, { file, facts }] = await Promise.all([
    import("../../../cells/blobs.ts"),
    import("../finding.ts"),
    read(input.surveyed!),
  ]);
  const values = new Float32Array(await readNumbers(file, facts.values));
  return blobFinder({
    section,
    scales: scalesFor(section, input.diameterPx!),
    thresholds: { ...facts.blocks, values },
    sensitivity: options.sensitivity,
  });
}

/** Numbered cells, by their size or by a model. No registration has a part in it, but by the pixel size. */
export const CELLS: Stage<Slides, OptionsOf<"cells">, Shared, Input, StoredCells> = {
  name: "cells",
  isNeeded: ({ options }) => findsCells(options),
  async plan(plan, earlier) {
    const { reference, model } = plan;
    return {
      shared: {
        reference,
        signals: signalsOf(plan.options),
        model: model && { files: model.files, threshold: model.threshold, runtime: model.runtime },
      },
      tasks: await signalTasks(plan, earlier, (item) => ({
        surveyed: earlier.key(SURVEY, item),
        spread: earlier.key(SPREAD, item),
      })),
    };
  },
  async open(given): Promise<Divisible<StoredCells, FoundTiles>> {
    const [{ findCells }, { writeCells }, { tileRowsIn }, { cellsOf, signalsFrom }] = await Promise
      .all([
        import("../../../cells/found.ts"),
        import("../../../cells/label.ts"),
        import("../../../cells/patches.ts"),
        import("../finding.ts"),
      ]);
    const detectors = await openDetectors(given, given.shared.signals);
    const signals = signalsFrom(detectors, given.input.enlargement);
    const finder = await finderOf(given, detectors, signals);
    return {
      extent: given.shared.model
        // A network takes far longer than any decoding.
        ? tiledExtent({ ...signals, tileHeight: 1 }, "network", signals.height, finder.tile.height)
        : tiledExtent(detectors[0].level, "raw", signals.height, finder.tile.height),
      part(band) {
        const [y, bottom] = tileRowsIn(band, finder.tile, signals);
        return findCells(signals, finder, { x: 0, y, width: signals.width, height: bottom - y });
      },
      async *join(parts) {
        return yield* writeCells(new Layout(), await cellsOf(parts, signals, finder));
      },
    };
  },
};

import type { Finder } from "../../cells/finder.ts";
import { spreadOf } from "../../cells/spread.ts";
import type { Detector } from "../../detect/detector.ts";
import type { Histogram } from "../../detect/otsu.ts";
import type { Size } from "../../image/image.ts";
import { openNetwork } from "../../model/network.ts";
import type { ModelFiles } from "../../model/package.ts";
import type { Store } from "../../store/store.ts";

/** A model as the finder for one section, whose signals have these histograms. */
export async function networkFinder(
  store: Store,
  { files, output, threshold }: { files: ModelFiles; output?: string; threshold: number },
  { size: { width, height }, detectors, histograms }: {
    size: Size;
    detectors: Detector[];
    histograms: Histogram[];
  },
): Promise<Finder> {
  const spreads = detectors.map(({ setup }, i) =>
    spreadOf(histograms[i], setup.signal.binsPerUnit)
  );
  const network = await openNetwork(store, files, { output });
  return network.finder({ size: { width, height }, spreads, threshold });
}

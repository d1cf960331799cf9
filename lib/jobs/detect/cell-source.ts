/** A section's numbered cells: those that a stage has stored, or a user's instance mask. */
import type { StoredCells } from "../../cells/label.ts";
import { type RunSource, scanImage } from "../../count/scan.ts";
import { noSigns, notingInstances } from "../../count/signs.ts";
import { StoredRuns } from "../../count/stored-runs.ts";
import type { Given, Key } from "../../engine/stage.ts";
import { firstFormat, type Image } from "../../image/image.ts";
import type { ImageFile } from "../inputs.ts";
import { openSlide, readMask } from "../slide.ts";

export type CellSource = { key: Key<StoredCells> } | { file: ImageFile; mask?: ImageFile };

export async function openCells(
  { store, read, options }: Given<{ maskColour: string }, unknown, unknown>,
  source: CellSource,
): Promise<RunSource & { image?: Image }> {
  if ("key" in source) {
    const { file, facts } = await read(source.key);
    return new StoredRuns(file, facts.label);
  }
  const image = await openSlide(store, source.file);
  const { width, height, location: file } = image;
  const instances = { format: await firstFormat(image), width, file };
  const mask = await readMask(store, source.mask, options.maskColour);
  return {
    width,
    height,
    image,
    scan: (band, sink) =>
      scanImage(
        image,
        { by: "value", values: [], nearMisses: true },
        notingInstances(noSigns(1), instances, mask?.cutting(image, sink) ?? sink),
        band,
      ),
  };
}

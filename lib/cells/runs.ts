/** Runs at another size, and runs that are read once and then kept. */
import type { RunSource } from "../count/scan.ts";
import { RunWriter, StoredRuns } from "../count/stored-runs.ts";
import { holdResult } from "../engine/result-file.ts";
import type { Band, Size } from "../image/image.ts";
import { Layout } from "../store/layout.ts";

/** The rows of an image of the height `to` that belong to a band of one of the height `from`. */
export function bandAt([top, bottom]: Band, from: number, to: number): Band {
  return [Math.ceil(top * to / from), Math.ceil(bottom * to / from)];
}

/** A pixel takes the value of the one that its corner falls in, as in counting rule 3. */
export function stretched(source: RunSource, { width, height }: Size): RunSource {
  if (width === source.width && height === source.height) return source;
  const row = new Uint32Array(3 * width);
  const rowOf = (y: number): number => Math.floor(y * source.height / height);
  return {
    width,
    height,
    async scan([top, bottom], sink) {
      if (top >= bottom) return;
      await source.scan([rowOf(top), rowOf(bottom - 1) + 1], (own, runs, from, to) => {
        let used = 0;
        for (let at = from; at < to; at += 3) {
          const start = Math.ceil(runs[at] * width / source.width);
          const end = Math.ceil(runs[at + 1] * width / source.width);
          if (start === end) continue;
          row[used++] = start;
          row[used++] = end;
          row[used++] = runs[at + 2];
        }
        const [first, end] = bandAt([own, own + 1], source.height, height);
        for (let y = Math.max(top, first); y < Math.min(bottom, end); y++) sink(y, row, 0, used);
      });
    },
  };
}

/** A band in memory, for an image that would otherwise be decoded from its top for every few rows. */
export async function held(source: RunSource, band: Band): Promise<RunSource> {
  if (source instanceof StoredRuns) return source;
  const { width, height } = source;
  const writer = new RunWriter(width, band);
  await source.scan(band, writer.row);
  const { file, facts } = await holdResult(writer.write(new Layout()));
  const stored = new StoredRuns(file, facts);
  return {
    width,
    height,
    scan: ([top, bottom], sink) =>
      stored.scan([top - band[0], bottom - band[0]], (y, ...row) => sink(band[0] + y, ...row)),
  };
}

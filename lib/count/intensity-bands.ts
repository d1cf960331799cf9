import { deflateSync, inflateSync } from "node:zlib";
import type { Band } from "../image/image.ts";
import type { File } from "../store/file.ts";
import { type Layout, readNumbers, type Span, type Writing } from "../store/layout.ts";
import type { ChannelSums } from "./intensity.ts";
import type { Places } from "./places.ts";
import type { ChannelCount, SectionCount } from "./result.ts";

export interface BandIntensity {
  channels: ChannelCount[];
  /** For a heat map: the grey or first channel's sums and pixels, in the cells from `first`. */
  cells?: { first: number; sums: Span; pixels: Span };
}

export async function* writeIntensity(
  layout: Layout,
  found: readonly ChannelSums[],
  { places, band: [top, bottom], byCell }: { places: Places; band: Band; byCell: boolean },
): Writing<BandIntensity> {
  const channels = found.map(({ sums, pixels, ...channel }) => (
    { ...channel, sums: places.sum(sums), pixels: places.sum(pixels) }
  ));
  if (!byCell) return { channels };
  const shown = found.find(({ name }) => name === "grey") ?? found[0];
  const [first, end] = [places.rowOffset(top), places.rowOffset(bottom - 1) + places.map.width];
  const sums = yield* layout.putNumbers(shown.sums.subarray(first, end));
  const pixels = yield* layout.putNumbers(shown.pixels.subarray(first, end));
  return { channels, cells: { first, sums, pixels } };
}

/** The sums are whole numbers, so the order of adding them changes nothing. */
export async function* joinIntensity(
  layout: Layout,
  bands: readonly { file: File; intensity: BandIntensity }[],
  places: Places,
): Writing<Pick<SectionCount, "channels" | "cellSums">> {
  const byName = Map.groupBy(
    bands.flatMap(({ intensity }) => intensity.channels),
    ({ name }) => name,
  );
  const add = (a: number[], b: number[]): number[] => a.map((n, place) => n + b[place]);
  const channels = [...byName.values()].map((same) =>
    same.reduce((a, b) => ({ ...a, sums: add(a.sums, b.sums), pixels: add(a.pixels, b.pixels) }))
  );
  if (!bands[0].intensity.cells) return { channels };
  const totals = new Float64Array(2 * places.cells.length);
  for (const { file, intensity: { cells } } of bands) {
    for (const [half, span] of [cells!.sums, cells!.pixels].entries()) {
      const start = half * places.cells.length + cells!.first;
      new Float64Array(await readNumbers(file, span)).forEach((n, i) => totals[start + i] += n);
    }
  }
  return { channels, cellSums: yield* layout.put(deflateSync(totals, { level: 1 })) };
}

export async function readCellSums(
  file: File,
  span: Span,
): Promise<Pick<ChannelSums, "sums" | "pixels">> {
  const both = new Float64Array(new Uint8Array(inflateSync(await file.read(...span))).buffer);
  return { sums: both.subarray(0, both.length / 2), pixels: both.subarray(both.length / 2) };
}

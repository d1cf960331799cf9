import { type Band, firstFormat, type Image } from "../image/image.ts";
import { scanImage } from "./scan.ts";

/** What an image holds: its commonest colours (0xrrggbb) or values, with their pixels. */
export interface Census {
  by: "colour" | "value";
  common: [number, number][];
}

const LISTED = 8;
/** A photograph has millions of colours, and the rare ones are of no interest. */
const TRACKED = 50_000;

export function commonest(counts: Iterable<[number, number]>, most = LISTED): [number, number][] {
  return [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0]).slice(0, most);
}

/** Grey images are listed by value, as their classes are numbers that all look black. */
export async function takeCensus(
  image: Image,
  wanted: Census["by"],
  band: Band = [0, image.height],
): Promise<Census> {
  const { channels, alpha, palette, sampleType } = await firstFormat(image);
  const by = palette ? wanted : channels - Number(alpha) === 1 ? "value" : "colour";
  const float = sampleType === "float";
  const counts = new Map<number, number>();
  const selection = by === "value" ? { by, values: [] } : { by, colours: [], tolerance: 0 };
  let unseen = image.width * (band[1] - band[0]);
  await scanImage(image, selection, (_y, runs, from, to) => {
    for (let at = from; at < to; at += 3) {
      const key = by === "colour" ? runs[at + 2] & 0xffffff : runs[at + 2];
      const before = counts.get(key);
      const length = runs[at + 1] - runs[at];
      if (before || counts.size < TRACKED) counts.set(key, (before ?? 0) + length);
      unseen -= length;
    }
  }, band);
  // A band lists more, since what is rare in it may be common in the whole.
  const most = band[1] - band[0] < image.height ? TRACKED / 50 : LISTED;
  if (by === "value" && unseen) counts.set(0, unseen);
  const shown = (bits: number): number =>
    float ? new Float32Array(Uint32Array.of(bits).buffer)[0] : bits;
  return { by, common: commonest(counts, most).map(([key, pixels]) => [shown(key), pixels]) };
}

/** Of several images or bands together. Those of another kind than the first are left out. */
export function joinCensuses(all: readonly Census[]): Census {
  const [{ by }] = all;
  const totals = new Map<number, number>();
  for (const [key, pixels] of all.flatMap((census) => census.by === by ? census.common : [])) {
    totals.set(key, (totals.get(key) ?? 0) + pixels);
  }
  return { by, common: commonest(totals) };
}

import { firstFormat, type Image } from "../image/image.ts";
import { scanImage } from "./scan.ts";

/** What an image holds: its commonest colours (0xrrggbb) or values, with their pixels. */
export interface Census {
  by: "colour" | "value";
  common: [number, number][];
}

const LISTED = 8;
/** A photograph has millions of colours, and the rare ones are of no interest. */
const TRACKED = 50_000;

export function commonest(counts: Iterable<[number, number]>): [number, number][] {
  return [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0]).slice(0, LISTED);
}

/** Grey images are listed by value, as their classes are numbers that all look black. */
export async function takeCensus(image: Image, wanted: Census["by"]): Promise<Census> {
  const { channels, alpha, palette, sampleType } = await firstFormat(image);
  const by = palette ? wanted : channels - Number(alpha) === 1 ? "value" : "colour";
  const float = sampleType === "float";
  const counts = new Map<number, number>();
  const selection = by === "value" ? { by, values: [] } : { by, colours: [], tolerance: 0 };
  let unseen = image.width * image.height;
  await scanImage(image, selection, (_y, runs, from, to) => {
    for (let at = from; at < to; at += 3) {
      const key = by === "colour" ? runs[at + 2] & 0xffffff : runs[at + 2];
      const before = counts.get(key);
      const length = runs[at + 1] - runs[at];
      if (before || counts.size < TRACKED) counts.set(key, (before ?? 0) + length);
      unseen -= length;
    }
  });
  if (by === "value" && unseen) counts.set(0, unseen);
  const shown = (bits: number): number =>
    float ? new Float32Array(Uint32Array.of(bits).buffer)[0] : bits;
  return { by, common: commonest(counts).map(([key, pixels]) => [shown(key), pixels]) };
}

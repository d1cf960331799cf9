import { DAMAGED, RIGHT } from "../registration/atlas-map.ts";
import type { PointTransform } from "../registration/geometry.ts";
import { ByteWriter } from "../text/byte-writer.ts";
import { type Places, STATES } from "./places.ts";
import { PLACE, type Records, X, Y } from "./records.ts";

/**
 * A fragment is the text "x,y,z,x,y,z," of some points of one region and side, ready to be copied
 * into a cloud. These are the 32-bit fields that describe one.
 */
export const FRAGMENT = { region: 0, side: 1, layer: 2, points: 3, bytes: 4, fields: 5 } as const;

const FRAGMENT_BYTES = 2 ** 19;
const TOP_LAYER = 24;

/**
 * The layer of the point at `index` is the number of times that 2 divides it. So the layers from n
 * up hold every 2ⁿth point, and the reducer can thin a cloud without parsing it.
 */
function layerOf(index: number): number {
  return 31 - Math.clz32((index | 1 << TOP_LAYER) & -(index | 1 << TOP_LAYER));
}

/**
 * Yields the fragments of `records`, coarsest layer first and then by region id and side, and
 * describes each in `index`. Damaged and dropped points are left out.
 */
export function* writeFragments(
  records: Records,
  { places, transform, layered }: { places: Places; transform: PointTransform; layered: boolean },
  index: number[],
): Generator<Uint8Array> {
  const ids = places.ids.toSorted((a, b) => a - b);
  const ranks = new Map(ids.map((id, rank) => [id, rank]));
  const groupOfPlace = Int32Array.from(
    { length: places.count },
    (_, place) =>
      place & DAMAGED ? -1 : 2 * ranks.get(places.idOf(place))! + (place & RIGHT ? 1 : 0),
  );
  const perLayer = places.count / STATES * 2;
  const groupOf = (place: number, i: number): number => {
    const group = place < 0 ? -1 : groupOfPlace[place];
    return group < 0 || !layered ? group : (TOP_LAYER - layerOf(i)) * perLayer + group;
  };
  // A counting sort. Points that are left out have group −1 and come first.
  const ends = new Uint32Array(perLayer * (layered ? TOP_LAYER + 1 : 1) + 2);
  records.chunks().forEach(([fields, first]) => {
    for (let at = 0; at < fields.length; at += 4) {
      ends[groupOf(fields[at + PLACE] | 0, first + (at >> 2)) + 2]++;
    }
  });
  for (let group = 1; group < ends.length; group++) ends[group] += ends[group - 1];
  const order = new Uint32Array(records.length);
  records.chunks().forEach(([fields, first]) => {
    for (let at = 0, i = first; at < fields.length; at += 4, i++) {
      order[ends[groupOf(fields[at + PLACE] | 0, i) + 1]++] = i;
    }
  });

  const text = new ByteWriter(FRAGMENT_BYTES + 256);
  const fill = (from: number, to: number): number => {
    const { voxel } = transform;
    for (; from < to && text.length < FRAGMENT_BYTES; from++) {
      transform.apply(records.get(order[from], X), records.get(order[from], Y));
      for (let axis = 0; axis < 3; axis++) text.decimal(voxel[axis], ByteWriter.COMMA);
    }
    return from;
  };
  for (let group = 0; group + 2 < ends.length; group++) {
    for (let next = ends[group]; next < ends[group + 1];) {
      const [first, before] = [next, text.length];
      next = fill(next, ends[group + 1]);
      const layer = layered ? TOP_LAYER - Math.floor(group / perLayer) : 0;
      index.push(ids[group % perLayer >> 1], group & 1, layer, next - first, text.length - before);
      if (text.length >= FRAGMENT_BYTES) yield text.drain();
    }
  }
  yield text.drain();
}

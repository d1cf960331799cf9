import type { Shape } from "../atlas/volume.ts";
import { countedPlace, NOWHERE } from "../count/fates.ts";
import type { Places } from "../count/places.ts";
import { type Records, X, Y } from "../count/records.ts";
import type { RunSource } from "../count/scan.ts";
import { cellVoxels, DAMAGED } from "../registration/atlas-map.ts";
import type { Geometry } from "../registration/geometry.ts";

/** The numbers that a section stores for each voxel of the heat map that it passes through. */
export const BIN = { index: 0, area: 1, objects: 2, amount: 3, fields: 4 } as const;

export function heatShape(shape: Shape, step: number): Shape {
  return [Math.ceil(shape[0] / step), Math.ceil(shape[1] / step), Math.ceil(shape[2] / step)];
}

export function objectsByCell(places: Places, objects: Records): Float64Array {
  const counts = new Float64Array(places.cells.length);
  for (let i = 0; i < objects.length; i++) {
    counts[places.cellAt(objects.get(i, X), objects.get(i, Y))]++;
  }
  return counts;
}

/** Every labelled pixel that was counted, from runs whose values are fates. */
export async function labelByCell(places: Places, label: RunSource): Promise<Float64Array> {
  const { columnAt, columnStarts } = places;
  const pixels = new Float64Array(places.cells.length);
  await label.scan([0, label.height], (y, runs, from, to) => {
    const rowOffset = places.rowOffset(y);
    for (let at = from; at < to; at += 3) {
      for (let x = runs[at], end = runs[at + 1]; x < end;) {
        const cell = rowOffset + columnAt[x];
        const stop = Math.min(end, columnStarts[columnAt[x] + 1]);
        if (countedPlace(places, cell, runs[at + 2]) !== NOWHERE) pixels[cell] += stop - x;
        x = stop;
      }
    }
  });
  return pixels;
}

/** Sums a section's measures, given by cell, into heat map voxels of `step` atlas voxels a side. */
export function heatBins(
  places: Places,
  { geometry, shape, step }: { geometry: Geometry; shape: Shape; step: number },
  [areas, objects, amounts]: Float64Array[],
): Uint8Array {
  const { voxels } = cellVoxels(geometry, places.map, shape, 0);
  const [across, along] = heatShape(shape, step);
  const stretch = geometry.cellStretch(places.map);
  const starts = new Map<number, number>();
  const bins: number[] = [];
  places.cells.forEach((place, cell) => {
    if (voxels[3 * cell] < 0 || place & DAMAGED || !places.chosen[place] || !places.idOf(place)) {
      return;
    }
    const [x, y, z] = [0, 1, 2].map((axis) => Math.floor(voxels[3 * cell + axis] / step));
    const index = (z * along + y) * across + x;
    if (!starts.has(index)) starts.set(index, bins.push(index, 0, 0, 0) - BIN.fields);
    const [at, weight] = [starts.get(index)!, stretch?.[cell] ?? 1];
    bins[at + BIN.area] += areas[cell] * weight;
    bins[at + BIN.objects] += objects[cell];
    bins[at + BIN.amount] += amounts[cell] * weight;
  });
  return new Uint8Array(Float64Array.from(bins).buffer);
}

import type { Shape } from "../atlas/volume.ts";
import type { Places } from "../count/places.ts";
import { PLACE, type Records, X, Y } from "../count/records.ts";
import { cellVoxels, DAMAGED } from "../registration/atlas-map.ts";
import type { Geometry } from "../registration/geometry.ts";

/** The numbers that a section stores for each voxel of the heat map that it passes through. */
export const BIN = { index: 0, area: 1, objects: 2, amount: 3, fields: 4 } as const;

export function heatShape(shape: Shape, step: number): Shape {
  return [Math.ceil(shape[0] / step), Math.ceil(shape[1] / step), Math.ceil(shape[2] / step)];
}

/** How many of `records`, each standing for `weight`, lie in each map cell. */
export function byCell(places: Places, records: Records, weight = 1): Float64Array {
  const counts = new Float64Array(places.cells.length);
  for (let i = 0; i < records.length; i++) {
    if (records.get(i, PLACE) >= 0) {
      counts[places.cellAt(records.get(i, X), records.get(i, Y))] += weight;
    }
  }
  return counts;
}

/** Sums a section's measures, given by cell, into heat map voxels of `step` atlas voxels a side. */
export function heatBins(
  places: Places,
  { geometry, shape, step }: { geometry: Geometry; shape: Shape; step: number },
  measures: [area: Float64Array, objects: Float64Array, amount: Float64Array],
): Uint8Array {
  const { voxels } = cellVoxels(geometry, places.map, shape, 0);
  const [across, along] = heatShape(shape, step);
  const starts = new Map<number, number>();
  const bins: number[] = [];
  places.cells.forEach((place, cell) => {
    if (voxels[3 * cell] < 0 || place & DAMAGED || !places.chosen[place] || !places.idOf(place)) {
      return;
    }
    const [x, y, z] = [0, 1, 2].map((axis) => Math.floor(voxels[3 * cell + axis] / step));
    const index = (z * along + y) * across + x;
    if (!starts.has(index)) starts.set(index, bins.push(index, 0, 0, 0) - BIN.fields);
    measures.forEach((measure, i) => bins[starts.get(index)! + 1 + i] += measure[cell]);
  });
  return new Uint8Array(Float64Array.from(bins).buffer);
}

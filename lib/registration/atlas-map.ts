import type { Shape, Volume } from "../atlas/volume.ts";
import type { Size } from "../image/image.ts";
import { enforce } from "../limits.ts";
import type { Geometry } from "./geometry.ts";
import type { DamageGrid, Placement } from "./series.ts";
import { geometryOf } from "./transform.ts";

/** The bits of a cell's state. */
export const DAMAGED = 1;
export const RIGHT = 2;

/** The atlas as it falls on a section: counting rules 1, 2, 8 and 9. Cells go row by row. */
export interface AtlasMap extends Size {
  regions: Uint32Array;
  states: Uint8Array;
}

export interface MapAtlas {
  /** The atlas's volume, or a ready-made map of this section. */
  regions: Volume | Omit<AtlasMap, "states">;
  hemispheres?: Volume;
  shape: Shape;
  midline: number;
  /** The lowest voxel and the end of each axis. Beyond them the region is 0. */
  box?: number[][];
}

/** Each cell's voxel, with x = −1 if it has none in the atlas, and its side by the midline. */
export function cellVoxels(
  geometry: Geometry,
  size: Size,
  [sizeX, sizeY, sizeZ]: Shape,
  midline: number,
  voxels: Int32Array = new Int32Array(3 * size.width * size.height),
): { voxels: Int32Array; states: Uint8Array } {
  geometry.cellVoxels(size, voxels);
  const states = new Uint8Array(size.width * size.height);
  for (let cell = 0, at = 0; cell < states.length; cell++, at += 3) {
    const x = voxels[at];
    const y = voxels[at + 1];
    const z = voxels[at + 2];
    if (x >= midline) states[cell] = RIGHT;
    if (x < 0 || x >= sizeX || y < 0 || y >= sizeY || z < 0 || z >= sizeZ) voxels[at] = -1;
  }
  return { voxels, states };
}

function markDamage(map: AtlasMap, section: Size, grid: DamageGrid): void {
  const nearest = (position: number, step: number, count: number): number =>
    Math.max(0, Math.min(count - 1, Math.floor(position / step + 0.5)));
  const rows = grid.damaged.length / grid.columns;
  for (let j = 0, cell = 0; j < map.height; j++) {
    const row = nearest(j * section.height / map.height - grid.y, grid.stepY, rows);
    for (let i = 0; i < map.width; i++, cell++) {
      const column = nearest(i * section.width / map.width - grid.x, grid.stepX, grid.columns);
      if (grid.damaged[row * grid.columns + column] === "1") map.states[cell] |= DAMAGED;
    }
  }
}

/** The last map's voxels, as room for the next: fresh pages are slow to touch. */
let spare = new Int32Array(0);

export async function atlasMap(
  section: Placement & { filename?: string; damage?: DamageGrid },
  { regions, hemispheres, shape, midline, box }: MapAtlas,
): Promise<AtlasMap> {
  const geometry = geometryOf(section);
  const size = "sample" in regions ? geometry.mapSize : regions;
  const cells = size.width * size.height;
  enforce(
    "atlasMapCells",
    cells,
    section.filename,
    "atlas map cells",
    "Check its anchoring in the registration.",
  );
  const room = spare.length >= 3 * cells ? spare : new Int32Array(4 * cells);
  spare = new Int32Array(0);
  const { voxels, states } = cellVoxels(
    geometry,
    size,
    shape,
    midline,
    room.subarray(0, 3 * cells),
  );
  const ids = "sample" in regions ? await regions.sample(voxels) : regions.regions;
  const map = { width: size.width, height: size.height, regions: ids, states };
  box?.forEach(([low, end], axis) => {
    for (let cell = 0; cell < cells; cell++) {
      if (voxels[3 * cell + axis] < low || voxels[3 * cell + axis] >= end) ids[cell] = 0;
    }
  });
  (await hemispheres?.sample(voxels))?.forEach((side, cell) => {
    if (side === 1 || side === 2) states[cell] = side === 2 ? RIGHT : 0;
  });
  if (section.damage) markDamage(map, section, section.damage);
  spare = room;
  return map;
}

import type { Shape, Volume } from "../atlas/volume.ts";
import { enforce } from "../limits.ts";
import { type DamageGrid, lengthOf, originAndEdges, type Placement } from "./series.ts";
import type { Size } from "./transform.ts";
import { Warp } from "./warp.ts";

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

function mapSize({ anchoring }: Placement): Size {
  const [, u, v] = originAndEdges(anchoring);
  return { width: Math.floor(lengthOf(u)) + 1, height: Math.floor(lengthOf(v)) + 1 };
}

/** Each cell's voxel, with x = −1 if it has none, and its side by the midline. */
export function cellVoxels(
  section: Placement,
  size: Size,
  shape: Shape,
  midline: number,
  voxels: Int32Array = new Int32Array(3 * size.width * size.height),
): { voxels: Int32Array; states: Uint8Array } {
  const { width: w, height: h } = size;
  const [ox, oy, oz, ux, uy, uz, vx, vy, vz] = section.anchoring;
  const [sizeX, sizeY, sizeZ] = shape;
  const warp = Warp.of(section);

  const states = new Uint8Array(w * h);
  for (let row = 0, cell = 0; row < h; row++) {
    for (let column = 0; column < w; column++, cell++) {
      let i = column;
      let j = row;
      if (warp) {
        warp.apply(i * section.width / w, j * section.height / h);
        i = Math.trunc(warp.x * w / section.width);
        j = Math.trunc(warp.y * h / section.height);
      }
      // The order of these operations is VisuAlign's: it decides cells on a voxel's border.
      const x = Math.trunc(ox + vx * j / h + ux * i / w);
      const y = Math.trunc(oy + vy * j / h + uy * i / w);
      const z = Math.trunc(oz + vz * j / h + uz * i / w);
      const inside = i >= 0 && i < w && j >= 0 && j < h &&
        x >= 0 && x < sizeX && y >= 0 && y < sizeY && z >= 0 && z < sizeZ;
      voxels[3 * cell] = inside ? x : -1;
      voxels[3 * cell + 1] = y;
      voxels[3 * cell + 2] = z;
      states[cell] = x < midline ? 0 : RIGHT;
    }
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
  const size = "sample" in regions ? mapSize(section) : regions;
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
  const { voxels, states } = cellVoxels(section, size, shape, midline, room.subarray(0, 3 * cells));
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

/** `[x, y, nx, ny]`: what the linear registration has at (x, y) lies at (nx, ny) in the section. */
export type Marker = readonly [number, number, number, number];

/** Where a section lies in the atlas. */
export interface Placement {
  /** The size that was registered, which is usually not the segmentation's. */
  width: number;
  height: number;
  /** `ox oy oz ux uy uz vx vy vz` in atlas voxels: the top left corner, top edge and left edge. */
  anchoring: readonly number[];
  markers?: readonly Marker[];
}

/** QCAlign's grid, in registered pixels. */
export interface DamageGrid {
  x: number;
  y: number;
  stepX: number;
  stepY: number;
  columns: number;
  /** "1" for each damaged point and "0" for the others, row by row. */
  damaged: string;
}

export interface Section extends Omit<Placement, "anchoring"> {
  filename: string;
  number?: number;
  /** Absent only if the series has too few anchored sections to interpolate. */
  anchoring?: readonly number[];
  interpolated?: boolean;
  damage?: DamageGrid;
  /** LocaliZoom's point annotations, in registered pixels. */
  annotations?: { x: number; y: number }[];
}

export interface Series {
  atlasName?: string;
  atlasShape?: readonly number[];
  sections: Section[];
  warnings: string[];
}

export type Vector = [number, number, number];

export function originAndEdges(anchoring: readonly number[]): [Vector, Vector, Vector] {
  const [ox, oy, oz, ux, uy, uz, vx, vy, vz] = anchoring;
  return [[ox, oy, oz], [ux, uy, uz], [vx, vy, vz]];
}

/** Not Math.hypot, whose last bit can differ from the other tools' and move a floor. */
export function lengthOf([x, y, z]: readonly number[]): number {
  return Math.sqrt(x * x + y * y + z * z);
}

export function cross([a, b, c]: Vector, [d, e, f]: Vector): Vector {
  return [b * f - c * e, c * d - a * f, a * e - b * d];
}

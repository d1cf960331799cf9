import type { Shape } from "../atlas/volume.ts";
import type { Size } from "../image/image.ts";
import { type Geometry, NO_VOXEL, type PointTransform } from "./geometry.ts";
import { cross, lengthOf, originAndEdges, type Placement, type Vector } from "./series.ts";
import { movesAnything, Warp } from "./warp.ts";

/** Counting rule 11. */
class AnchoredPoints implements PointTransform {
  readonly voxel: Float64Array = new Float64Array(3);
  readonly #anchoring: Float64Array;
  readonly #warp: Warp | undefined;

  constructor(private readonly placement: Placement, private readonly image: Size) {
    this.#anchoring = Float64Array.from(placement.anchoring);
    this.#warp = Warp.of(placement);
  }

  apply(xPx: number, yPx: number): void {
    const { width, height } = this.placement;
    const [warp, a] = [this.#warp, this.#anchoring];
    const x = xPx * width / this.image.width;
    const y = yPx * height / this.image.height;
    warp?.apply(x, y);
    const across = (warp ? warp.x : x) / width;
    const down = (warp ? warp.y : y) / height;
    for (let axis = 0; axis < 3; axis++) {
      this.voxel[axis] = a[axis] + a[axis + 3] * across + a[axis + 6] * down;
    }
  }
}

/** QuickNII's plane with VisuAlign's markers: counting rules 1, 2, 11 and 12. */
export class Anchored implements Geometry {
  readonly mapSize: Size;
  readonly warped: boolean;
  readonly normal: Vector;

  constructor(private readonly placement: Placement) {
    const [, u, v] = originAndEdges(placement.anchoring);
    const across = cross(u, v);
    this.mapSize = { width: Math.floor(lengthOf(u)) + 1, height: Math.floor(lengthOf(v)) + 1 };
    this.warped = movesAnything(placement);
    this.normal = across.map((n) => n / lengthOf(across)) as Vector;
  }

  toAtlas(image: Size): PointTransform {
    return new AnchoredPoints(this.placement, image);
  }

  cellVoxels({ width: w, height: h }: Size, voxels: Int32Array): void {
    const { width, height, anchoring: [ox, oy, oz, ux, uy, uz, vx, vy, vz] } = this.placement;
    const warp = Warp.of(this.placement);
    for (let row = 0, at = 0; row < h; row++) {
      for (let column = 0; column < w; column++, at += 3) {
        let i = column;
        let j = row;
        if (warp) {
          warp.apply(i * width / w, j * height / h);
          i = Math.trunc(warp.x * w / width);
          j = Math.trunc(warp.y * h / height);
        }
        // The order of these operations is VisuAlign's: it decides cells on a voxel's border.
        voxels[at] = Math.trunc(ox + vx * j / h + ux * i / w);
        voxels[at + 1] = Math.trunc(oy + vy * j / h + uy * i / w);
        voxels[at + 2] = i >= 0 && i < w && j >= 0 && j < h
          ? Math.trunc(oz + vz * j / h + uz * i / w)
          : NO_VOXEL;
      }
    }
  }

  areaMm2(voxelUm: Shape): number {
    const [, u, v] = originAndEdges(this.placement.anchoring).map((edge) =>
      edge.map((n, axis) => n * voxelUm[axis] / 1000) as Vector
    );
    return lengthOf(cross(u, v));
  }

  /** Markers move tissue within the plane, and by rule 12 change no areas. */
  cellStretch(): undefined {
    return undefined;
  }
}

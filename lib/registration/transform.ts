import type { Placement } from "./series.ts";
import { Warp } from "./warp.ts";

export interface Size {
  width: number;
  height: number;
}

/** Counting rule 11, without allocation: `apply` leaves its result in `voxel`. */
export class PointTransform {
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

/**
 * The function that takes a pixel of a section's image to atlas voxels, through the warp.
 * `section` can be a slice of a QuickNII or VisuAlign file as it stands. `image` is the size of
 * the image, if that is not the registered size.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * const section = { width: 1000, height: 800, anchoring: [0, 250, 320, 456, 0, 0, 0, 0, -320] };
 * const toAtlas = pixelToAtlas(section, { width: 4000, height: 3200 });
 * assert.deepEqual(toAtlas(2000, 800), [228, 250, 240]);
 * ```
 */
export function pixelToAtlas(
  section: Placement,
  image: Size = section,
): (x: number, y: number) => [number, number, number] {
  const transform = new PointTransform(section, image);
  return (x, y) => {
    transform.apply(x, y);
    const [vx, vy, vz] = transform.voxel;
    return [vx, vy, vz];
  };
}

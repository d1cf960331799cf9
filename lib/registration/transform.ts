import type { Size } from "../image/image.ts";
import { Anchored } from "./anchored.ts";
import type { Geometry } from "./geometry.ts";
import type { Placement } from "./series.ts";

/** The one place that knows which kinds of geometry there are. */
export function geometryOf(placement: Placement): Geometry {
  return new Anchored(placement);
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
  const transform = geometryOf(section).toAtlas(image);
  return (x, y) => {
    transform.apply(x, y);
    const [vx, vy, vz] = transform.voxel;
    return [vx, vy, vz];
  };
}

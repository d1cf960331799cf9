import type { Grid } from "../client.ts";

const SMOOTHING_PASSES = 6;

/** Pulls each vertex to the mean of those it shares an edge with, which rounds off the voxels. */
function smooth(positions: Float32Array, quads: number[]): Float32Array {
  for (let pass = 0; pass < SMOOTHING_PASSES; pass++) {
    const [sums, counts] = [positions.slice(), new Uint8Array(positions.length / 3).fill(1)];
    quads.forEach((from, i) => {
      const to = quads[i % 4 === 3 ? i - 3 : i + 1];
      for (let axis = 0; axis < 3; axis++) sums[3 * from + axis] += positions[3 * to + axis];
      counts[from]++;
    });
    positions = sums.map((sum, i) => sum / counts[Math.floor(i / 3)]);
  }
  return positions;
}

/** The boundary of the grid's `solid` cells as triangles, in voxels of an atlas of `shape`. */
export function surface(
  { sizes }: Grid,
  solid: Uint8Array,
  shape: readonly number[],
): { positions: Float32Array; triangles: number[] } {
  const strides = [1, sizes[0], sizes[0] * sizes[1]];
  const [vertices, positions, quads] = [new Map<number, number>(), [] as number[], [] as number[]];
  const vertexAt = (corner: number[]): number => {
    const key = corner[0] + 1024 * (corner[1] + 1024 * corner[2]);
    if (!vertices.has(key)) {
      vertices.set(
        key,
        positions.push(...corner.map((n, axis) => n * shape[axis] / sizes[axis])) / 3 - 1,
      );
    }
    return vertices.get(key)!;
  };
  solid.forEach((filled, index) => {
    for (let face = 0; filled && face < 6; face++) {
      const [axis, side] = [face >> 1, face & 1];
      const along = Math.floor(index / strides[axis]) % sizes[axis];
      if (along !== side * (sizes[axis] - 1) && solid[index + (side ? 1 : -1) * strides[axis]]) {
        continue;
      }
      const corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map((steps) => {
        const corner = strides.map((stride, i) => Math.floor(index / stride) % sizes[i]);
        [side, ...steps].forEach((step, i) => corner[(axis + i) % 3] += step);
        return vertexAt(corner);
      });
      quads.push(...side ? corners : corners.reverse());
    }
  });
  const triangles = quads.flatMap((_, i) =>
    i % 4 ? [] : [0, 1, 2, 0, 2, 3].map((corner) => quads[i + corner])
  );
  return { positions: smooth(Float32Array.from(positions), quads), triangles };
}

/** The brain without its inner gaps: all that cannot be reached from the edge of the grid. */
export function wholeBrain({ sizes, ids }: Grid): Uint8Array {
  const solid = new Uint8Array(ids.length).fill(1);
  const steps = [1, sizes[0], sizes[0] * sizes[1]].flatMap((stride) => [stride, -stride]);
  for (const open = [0, ids.length - 1]; open.length;) {
    const index = open.pop()!;
    if (ids[index] !== 0 || !solid[index]) continue;
    solid[index] = 0;
    for (const step of steps) open.push(index + step);
  }
  return solid;
}

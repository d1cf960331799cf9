/** The counting rules at their plainest, sharing no code with lib. */
import { regionAt, SHAPE } from "./project.ts";

/** Rule 2 by brute force: any triangle around the point whose circle holds no other marker. */
function unwarp({ width, height, markers = [] }, x, y) {
  if (!markers.length) return [x, y];
  const frame = [-0.1, 1.1].flatMap((b) =>
    [-0.1, 1.1].map((a) => [a * width, b * height, a * width, b * height])
  );
  const all = [...frame, ...markers];
  const area = (p, q, r) => (q[2] - p[2]) * (r[3] - p[3]) - (r[2] - p[2]) * (q[3] - p[3]);
  const point = [0, 0, x, y];
  for (const a of all) {
    for (const b of all) {
      for (const c of all) {
        const whole = area(a, b, c);
        const weights = [area(point, b, c), area(a, point, c), area(a, b, point)];
        if (whole <= 0 || weights.some((weight) => weight < -1e-9)) continue;
        const inCircle = (d) => {
          const lift = (p) => (p[2] - d[2]) ** 2 + (p[3] - d[3]) ** 2;
          return lift(a) * area(d, b, c) + lift(b) * area(d, c, a) + lift(c) * area(d, a, b) > 1e-4;
        };
        if (all.some(inCircle)) continue;
        return [0, 1].map((k) =>
          (weights[0] * a[k] + weights[1] * b[k] + weights[2] * c[k]) / whole
        );
      }
    }
  }
  throw new Error("no triangle");
}

/** Rule 11. */
export function atlasPoint(section, image, x, y) {
  const { width, height, anchoring: a } = section;
  const [px, py] = unwarp(section, x * width / image.width, y * height / image.height);
  return [0, 1, 2].map((k) => a[k] + a[k + 3] * px / width + a[k + 6] * py / height);
}

/** Rules 1, 2, 3 and 8: a function from a pixel to its region and side. */
export function placeFinder(section, image) {
  const a = section.anchoring;
  const [w, h] = [3, 6].map((k) => Math.floor(Math.hypot(a[k], a[k + 1], a[k + 2])) + 1);
  const cells = Array.from({ length: w * h }, (_, cell) => {
    let [i, j] = [cell % w, Math.floor(cell / w)];
    if (section.markers?.length) {
      const [x, y] = unwarp(section, i * section.width / w, j * section.height / h);
      [i, j] = [Math.trunc(x * w / section.width), Math.trunc(y * h / section.height)];
    }
    const voxel = [0, 1, 2].map((k) => Math.trunc(a[k] + a[k + 6] * j / h + a[k + 3] * i / w));
    const inside = i >= 0 && i < w && j >= 0 && j < h &&
      voxel.every((n, k) => n >= 0 && n < SHAPE[k]);
    return { id: inside ? regionAt(...voxel) : 0, right: voxel[0] >= SHAPE[0] / 2 };
  });
  return (x, y) => cells[Math.floor(y * h / image.height) * w + Math.floor(x * w / image.width)];
}

/** Rule 6, by flood fill: each object as a list of [x, y]. */
function floodFill({ width, height, samples }, connectivity) {
  const left = samples.slice();
  const steps = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]];
  const objects = [];
  for (let start = 0; start < left.length; start++) {
    if (!left[start]) continue;
    left[start] = 0;
    const object = [[start % width, Math.floor(start / width)]];
    for (const [x, y] of object) {
      for (const [dx, dy] of steps.slice(0, connectivity)) {
        const [nx, ny] = [x + dx, y + dy];
        if (nx < 0 || ny < 0 || nx >= width || ny >= height || !left[ny * width + nx]) continue;
        left[ny * width + nx] = 0;
        object.push([nx, ny]);
      }
    }
    objects.push(object);
  }
  return objects;
}

/** Column → region id → count, and the counted pixels and centroids as [id, x, y]. */
export function naiveCount(sections, options) {
  const { connectivity = 4, minObject = 1, maxObject = Infinity, assign } = options;
  const columns = {};
  const [pixels, centroids] = [[], []];
  const add = (measure, id, right) => {
    for (const name of [measure, `${right ? "right" : "left"}_hemi_${measure}`]) {
      columns[name] ??= {};
      columns[name][id] = (columns[name][id] ?? 0) + 1;
    }
  };
  for (const { section, mask } of sections) {
    const placeOf = placeFinder(section, mask);
    mask.samples.forEach((_, i) => {
      const { id, right } = placeOf(i % mask.width, Math.floor(i / mask.width));
      add("region_area", id, right);
    });
    for (const object of floodFill(mask, connectivity)) {
      if (object.length < minObject || object.length > maxObject) continue;
      const byRegion = Map.groupBy(object.map((p) => placeOf(...p)), ({ id }) => id);
      const home = assign === "first-pixel"
        ? placeOf(...object.toSorted((p, q) => p[0] - q[0] || p[1] - q[1])[0]).id
        : [...byRegion].sort((p, q) => q[1].length - p[1].length || p[0] - q[0])[0][0];
      const own = byRegion.get(home);
      add("object_count", home, 2 * own.filter(({ right }) => right).length > own.length);
      const mean = (k) => object.reduce((sum, p) => sum + p[k], 0) / object.length;
      centroids.push([home, mean(0), mean(1)]);
      for (const [x, y] of object) {
        const id = assign === "first-pixel" ? home : placeOf(x, y).id;
        add("pixel_count", id, placeOf(x, y).right);
        pixels.push([id, x, y]);
      }
    }
  }
  return { columns, pixels, centroids };
}

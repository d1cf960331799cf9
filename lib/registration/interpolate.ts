import { lengthOf, originAndEdges, type Section } from "./series.ts";

/** Centre, unit u, unit v, and voxels per pixel along each: what varies smoothly along a series. */
type Pose = number[];

function unit(vector: number[]): number[] {
  return vector.map((n) => n / lengthOf(vector));
}

function poseOf({ anchoring, width, height }: Section): Pose {
  const [o, u, v] = originAndEdges(anchoring!);
  const centre = o.map((n, axis) => n + (u[axis] + v[axis]) / 2);
  return [...centre, ...unit(u), ...unit(v), lengthOf(u) / width, lengthOf(v) / height];
}

function squared(pose: Pose): Pose {
  const u = unit(pose.slice(3, 6));
  const along = u.reduce((sum, n, axis) => sum + n * pose[6 + axis], 0);
  const v = unit(u.map((n, axis) => pose[6 + axis] - n * along));
  return [...pose.slice(0, 3), ...u, ...v, ...pose.slice(9)];
}

function anchoringOf(pose: Pose, { width, height }: Section): number[] {
  const square = squared(pose);
  const u = square.slice(3, 6).map((n) => n * square[9] * width);
  const v = square.slice(6, 9).map((n) => n * square[10] * height);
  return [...u.map((n, axis) => square[axis] - (n + v[axis]) / 2), ...u, ...v];
}

interface Known {
  position: number;
  pose: Pose;
}

/** The least-squares line through `known` at `position`. With two it is plain interpolation. */
function onLine(known: Known[], position: number): Pose {
  const mean = (of: (k: Known) => number): number =>
    known.reduce((sum, k) => sum + of(k), 0) / known.length;
  const middle = mean((k) => k.position);
  const spread = mean((k) => (k.position - middle) ** 2);
  return known[0].pose.map((_, i) => {
    const slope = spread && mean((k) => (k.position - middle) * k.pose[i]) / spread;
    return mean((k) => k.pose[i]) + slope * (position - middle);
  });
}

/**
 * Anchors the unanchored sections as QuickNII shows them: the two ends by regression over all
 * anchored ones, the rest between their neighbours. Anchored sections stay as they are.
 */
export function interpolate(sections: readonly Section[]): Section[] {
  const numbered = sections.every((section) => section.number !== undefined);
  const ordered = sections.map((section, index) => ({
    index,
    position: numbered ? section.number! : index,
    pose: section.anchoring && poseOf(section),
  })).sort((a, b) => a.position - b.position);
  const anchored = ordered.filter((item) => item.pose) as Known[];
  const result = [...sections];
  if (new Set(anchored.map((item) => item.position)).size < 2) return result;
  for (const end of [ordered[0], ordered.at(-1)!]) {
    end.pose ??= squared(onLine(anchored, end.position));
  }
  const known = ordered.filter((item) => item.pose) as Known[];
  let passed = 0;
  for (const { index, position, pose } of ordered) {
    if (pose) passed++;
    if (sections[index].anchoring) continue;
    const between = pose ?? onLine(known.slice(passed - 1, passed + 1), position);
    const anchoring = anchoringOf(between, sections[index]);
    if (!anchoring.every(Number.isFinite)) continue;
    result[index] = { ...sections[index], anchoring, interpolated: true };
  }
  return result;
}

/** A made-up brain of ellipsoids, shaped loosely like a mouse's. It is not anatomy. */
import type { Shape } from "../atlas/volume.ts";

export const SHAPE: Shape = [228, 264, 160];
export const VOXEL_UM = 50;

/** Id, name, acronym, parent, colour, and labelled cells in each mm² of the sample series. */
export const REGIONS: readonly [number, string, string, number, string, number][] = [
  [1, "Brain", "brain", 0, "ffffff", 0],
  [2, "Cerebrum", "CH", 1, "b0f0ff", 0],
  [3, "Cortex", "CTX", 2, "70ff71", 0],
  [10, "Motor cortex", "MO", 3, "1f9d5a", 0],
  [11, "Motor cortex, upper layers", "MOu", 10, "3fbd7a", 75],
  [12, "Motor cortex, deep layers", "MOd", 10, "1f9d5a", 28],
  [20, "Somatosensory cortex", "SS", 3, "188064", 0],
  [21, "Somatosensory cortex, upper layers", "SSu", 20, "38a084", 110],
  [22, "Somatosensory cortex, deep layers", "SSd", 20, "188064", 36],
  [30, "Visual cortex", "VIS", 3, "08858c", 0],
  [31, "Visual cortex, upper layers", "VISu", 30, "28a5ac", 60],
  [32, "Visual cortex, deep layers", "VISd", 30, "08858c", 20],
  [40, "Piriform cortex", "PIR", 3, "6acbba", 45],
  [41, "Olfactory bulb", "OB", 2, "9ad2bd", 50],
  [50, "Hippocampus", "HIP", 2, "7ed04b", 150],
  [60, "Striatum", "STR", 2, "98d6f9", 16],
  [4, "Brain stem", "BS", 1, "ff7080", 0],
  [70, "Thalamus", "TH", 4, "ff909f", 65],
  [71, "Hypothalamus", "HY", 4, "e64438", 24],
  [72, "Midbrain", "MB", 4, "ff64ff", 10],
  [73, "Hindbrain", "HB", 4, "ff9b88", 8],
  [80, "Cerebellum", "CB", 1, "f0f080", 55],
  [90, "Corpus callosum", "cc", 1, "cccccc", 0],
  [91, "Ventricles", "VS", 1, "aaaaaa", 0],
];

export function sampleRegionAt(x: number, y: number, z: number): number {
  const side = Math.abs(x + 0.5 - SHAPE[0] / 2);
  /** Below 1 inside the ellipsoid of this centre and these radii. */
  const depth = (cx: number, cy: number, cz: number, rx: number, ry: number, rz: number): number =>
    ((side - cx) / rx) ** 2 + ((y - cy) / ry) ** 2 + ((z - cz) / rz) ** 2;
  const cerebrum = depth(26, 148, 82, 76, 84, 62);
  if (cerebrum < 1) {
    if (cerebrum > 0.52 && (z > 62 || side > 44)) {
      if (z < 62) return 40;
      const area = y < 128 ? 30 : side < 22 + (y - 128) / 3 ? 10 : 20;
      return area + (cerebrum > 0.76 ? 1 : 2);
    }
    if (cerebrum > 0.44 && z > 70) return 90;
    if (depth(0, 138, 66, 38, 30, 27) < 1) return 70;
    if (depth(18, 176, 94, 6, 20, 17) < 1 || depth(0, 150, 34, 2, 22, 11) < 1) return 91;
    if (z < 52 && side < 30 && y > 112) return 71;
    if (y > 156 || (z < 66 && side > 30)) return 60;
    return depth(0, 112, 62, 46, 52, 38) < 1 ? 72 : 50;
  }
  if (depth(16, 240, 86, 18, 22, 26) < 1) return 41;
  if (depth(0, 44, 96, 74, 34, 36) < 1) return 80;
  return depth(0, 58, 52, 44, 56, 28) < 1 ? 73 : 0;
}

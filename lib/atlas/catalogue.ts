import { sameShape, type Shape } from "./volume.ts";

/** A coordinate space that several releases of an atlas share. */
export interface Space {
  shape: Shape;
  voxelUm: Shape;
  midline: number;
}

const ALLEN_MOUSE: Space = { shape: [456, 528, 320], voxelUm: [25, 25, 25], midline: 228 };
const WAXHOLM_RAT: Space = {
  shape: [512, 1024, 512],
  voxelUm: [39.0625, 39.0625, 39.0625],
  midline: 244,
};

/** The public atlases of the QUINT tools. */
export const CATALOGUE = new Map<string, Space>([
  ["ABA_Mouse_CCFv2_25um", ALLEN_MOUSE],
  ["ABA_Mouse_CCFv3_2015_25um", ALLEN_MOUSE],
  ["ABA_Mouse_CCFv3_2017_25um", ALLEN_MOUSE],
  ["WHS_SD_Rat_v2_39um", WAXHOLM_RAT],
  ["WHS_SD_Rat_v3_39um", WAXHOLM_RAT],
  ["WHS_SD_Rat_v4_39um", WAXHOLM_RAT],
]);

/** One spelling for the names that registrations give an atlas. */
export function canonicalName(name: string): string {
  return name.trim().replace(/\.cutlas$/i, "").replace(/^WHS_Rat_/, "WHS_SD_Rat_");
}

/** The public space that a volume of this shape is in. A bare volume does not say. */
export function spaceOf(shape: Shape): Space | undefined {
  return [ALLEN_MOUSE, WAXHOLM_RAT].find((space) => sameShape(space.shape, shape));
}

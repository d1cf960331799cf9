/** A Gaussian is cut off at three deviations. */
export function radiusOf(sigmaPx: number): number {
  return Math.ceil(3 * sigmaPx);
}

/** The lengths that finding blobs goes by, in pixels. All are fixed shares of a cell's diameter. */
export interface Scales {
  diameter: number;
  /** Deviations of the blur that outlines are drawn on, and of the two whose difference finds cells. */
  fine: number;
  smooth: number;
  wide: number;
  /** Radius of the opening that gives the ground. */
  ground: number;
  /** Radius within which a pixel is compared with the highest, or the lowest. */
  near: number;
  /** Radius around a response within which pixels can be a cell's. */
  around: number;
  /** How far from its middle a cell can reach. */
  reach: number;
  /** How far into what is unknown any filter reaches. */
  depth: number;
}

/** Below this a cell is a speck of noise. Above the other, a section is shrunk first. */
export const DIAMETER_PX = { least: 4, most: 32 };

export function scalesOf(diameter: number): Scales {
  const wide = 0.4 * diameter;
  return {
    diameter,
    fine: diameter / 13,
    smooth: diameter / 4,
    wide,
    ground: Math.round(diameter),
    near: Math.round(0.6 * diameter),
    around: Math.round(0.9 * diameter),
    reach: Math.round(1.5 * diameter),
    depth: radiusOf(wide),
  };
}

/** A disc of the diameter gives a response of this share of its height. */
export const DISC_RESPONSE = 0.32;

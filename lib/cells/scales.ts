/** A Gaussian, by how many taps it has to each side and how many pixels apart those are. */
export interface Blur {
  sigmaPx: number;
  taps: number;
  spacing: number;
}

/** It is cut off near three deviations. */
export function blurOf(sigmaPx: number, spacing = 1): Blur {
  return { sigmaPx, spacing, taps: Math.max(1, Math.round(2.75 * sigmaPx / spacing)) };
}

/** The lengths that finding blobs goes by, in pixels. All are fixed shares of a cell's diameter. */
export interface Scales {
  diameter: number;
  /** The blur that outlines are drawn on. */
  fine: Blur;
  /** Cells are found in the difference of a blur and of that blur blurred again. */
  smooth: Blur;
  wider: Blur;
  /** What is as smooth as those is worked out only in the rows that this divides. */
  every: number;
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

/** A nucleus: where the web app starts from. */
export const USUAL_CELL_UM = 10;

export function scalesOf(diameter: number): Scales {
  const smooth = blurOf(diameter / 4);
  const every = smooth.sigmaPx < 4 ? 1 : 2;
  // It widens the first by 1.6. What is smooth already loses nothing between taps a deviation apart.
  const wider = blurOf(1.25 * smooth.sigmaPx, every * Math.floor(smooth.sigmaPx / every));
  return {
    diameter,
    fine: blurOf(diameter / 13),
    smooth,
    wider,
    every,
    ground: Math.round(diameter),
    near: Math.round(0.6 * diameter),
    around: Math.round(0.9 * diameter),
    reach: Math.round(1.5 * diameter),
    depth: smooth.taps + wider.taps * wider.spacing,
  };
}

/** A disc of the diameter gives a response of this share of its height. */
export const DISC_RESPONSE = 0.32;

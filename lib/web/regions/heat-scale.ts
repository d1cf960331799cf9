import type { Row } from "../model.ts";

/** From pale to dark with rising lightness contrast, so that it reads in grey and to the colour-blind. */
const STOPS = [[255, 247, 222], [253, 200, 110], [240, 120, 60], [190, 40, 80], [80, 15, 100]];
/** A few tiny regions have extreme densities, and would leave the rest without colour. */
const TOP_QUANTILE = 0.98;

export const GRADIENT = `linear-gradient(to right, ${
  STOPS.map((rgb) => `rgb(${rgb.join(" ")})`).join()
})`;
export const UNSAMPLED = [205, 209, 214, 255];

export interface HeatScale {
  top: number;
  /** RGBA for each region that was sampled on the left, and on the right. */
  colours: Map<number, number[]>[];
}

export function heatScale(rows: Row[], measure: string): HeatScale {
  const sides = ["left_hemi_", "right_hemi_"].map((side) =>
    rows.filter(({ id, values }) => id && values[`${side}region_area`]).map((
      { id, values },
    ) => [id, values[side + measure] ?? 0])
  );
  const all = sides.flat().map(([, value]) => value).sort((a, b) => a - b);
  const top = all[Math.floor(TOP_QUANTILE * all.length)] || all.at(-1) || 1;
  const colourOf = (value: number): number[] => {
    const position = Math.min(0.9999, value / top) * (STOPS.length - 1);
    const [from, to] = STOPS.slice(Math.floor(position));
    return [...from.map((n, i) => n + (to[i] - n) * (position % 1)), 255];
  };
  return {
    top,
    colours: sides.map((side) => new Map(side.map(([id, value]) => [id, colourOf(value)]))),
  };
}

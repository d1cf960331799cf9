import { DAMAGED, RIGHT } from "../registration/atlas-map.ts";
import { MEASURE } from "./counts.ts";
import type { Report } from "./report.ts";

/** A column of measures, computed from a region's numbers in `Counts`. */
export interface Column {
  name: string;
  value(numbers: Float64Array): number | null;
}

const ALL = [0, DAMAGED, RIGHT, RIGHT | DAMAGED];
const SIDES = {
  "": ALL,
  left_hemi_: [0, DAMAGED],
  right_hemi_: [RIGHT, RIGHT | DAMAGED],
};
const DAMAGE = { damaged_: [DAMAGED, RIGHT | DAMAGED], undamaged_: [0, RIGHT] };

type Total = (measure: keyof typeof MEASURE) => number;
type Formulas = Record<string, (total: Total) => number | null>;

/** Hides the last bits, which depend on the order of additions. */
export function rounded(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(12));
}

const COUNTS: Formulas = {
  region_area: (total) => total("area"),
  object_count: (total) => total("objects"),
  pixel_count: (total) => total("pixels"),
  area_fraction: (total) => total("area") && total("pixels") / total("area"),
};
const PHYSICAL: Formulas = {
  region_area_mm2: (total) => total("areaMm2"),
  labelled_area_mm2: (total) => total("pixelsMm2"),
  objects_per_mm2: (total) => total("areaMm2") ? total("objects") / total("areaMm2") : null,
};

function columnsOf(formulas: Formulas, parts: Record<string, number[]>): Column[] {
  return Object.entries(parts).flatMap(([prefix, states]) =>
    Object.entries(formulas).map(([name, formula]): Column => ({
      name: prefix + name,
      value(numbers) {
        const value = formula((measure) => {
          let total = 0;
          for (const state of states) total += numbers[MEASURE[measure] + state];
          return total;
        });
        return value && rounded(value);
      },
    }))
  );
}

/** The measures that this job's tables have. */
export function measureColumns({ sections, atlas }: Report): Column[] {
  const parts = sections.some(({ section }) => section.damage) ? { ...SIDES, ...DAMAGE } : SIDES;
  return [...columnsOf(COUNTS, parts), ...atlas.voxelUm ? columnsOf(PHYSICAL, parts) : []];
}

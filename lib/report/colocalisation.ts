/** Each combination of markers, and its share of the cells, in each region that the sections cut. */
import type { Region } from "../atlas/atlas.ts";
import { hasHierarchy, subtrees } from "../atlas/hierarchy.ts";
import { isPositive } from "../cells/markers.ts";
import { STATES } from "../count/places.ts";
import { DAMAGED, RIGHT } from "../registration/atlas-map.ts";
import type { Cell, Sheet } from "../text/csv.ts";
import { rounded } from "./columns.ts";
import { MEASURE } from "./counts.ts";
import { classSetsOf, sum } from "./report.ts";
import type { Reports } from "./reports.ts";

const SIDES = {
  "": [...Array(STATES).keys()],
  left_: [0, DAMAGED],
  right_: [RIGHT, RIGHT | DAMAGED],
};

export function colocalisation(reports: Reports): Sheet {
  const { report, report: { classes }, tables: { regions, groups = [] } } = reports;
  const markers = report.measuring!.markers.map(({ name }) => name);
  const each = classSetsOf(report).slice(1).map((set) => reports.counts(set));
  const rowsOf = ({ id, name, acronym }: Region, scope: string, ids: number[]): Cell[][] => {
    const numbers = each.map((counts) => counts.over(ids));
    if (!numbers[0]?.subarray(MEASURE.area, MEASURE.area + STATES).some(Boolean)) return [];
    const bySide = Object.values(SIDES).map((states) =>
      numbers.map((own) => sum(states.map((state) => own![MEASURE.objects + state])))
    );
    return classes.map(({ name: combination }, i) => [
      id,
      acronym ?? null,
      name,
      scope,
      combination,
      ...markers.map((_, k) => Number(isPositive(i, k, markers.length))),
      ...bySide.flatMap((counts) => [
        counts[i],
        sum(counts),
        sum(counts) ? rounded(counts[i] / sum(counts)) : null,
      ]),
    ]);
  };
  const below = hasHierarchy(regions) ? subtrees(regions) : undefined;
  return {
    columns: [
      ...["idx", "acronym", "name", "scope", "combination"],
      ...markers.map((name) => `${name}_positive`),
      ...Object.keys(SIDES).flatMap((side) =>
        ["cells", "all_cells", "share"].map((name) => side + name)
      ),
    ],
    rows: [
      ...below ? regions.flatMap((own) => rowsOf(own, "with subregions", below.get(own.id)!)) : [],
      ...regions.flatMap((own) => rowsOf(own, "own", [own.id])),
      ...groups.flatMap((group) => rowsOf(group, "custom", group.members)),
    ],
  };
}

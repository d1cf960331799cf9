import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { change } from "../hooks.ts";
import type { Model, Row } from "../model.ts";
import { cssColour, formatted, Swatch } from "../parts.tsx";

/** Regions with at least this share of the sampled area begin opened. */
const OPEN_SHARE = 0.2;

interface Line {
  row: Row;
  depth: number;
  /** Undefined for a region with nothing below it. */
  open?: boolean;
}

interface Props {
  model: Model;
  rows: Row[];
  measure: string;
}

function comparing(sort: string, measure: string): (a: Row, b: Row) => number {
  const [key, sign] = sort.startsWith("-") ? [sort.slice(1), -1] : [sort, 1];
  const column = key === "both" ? measure : `${key}_hemi_${measure}`;
  return (a, b) =>
    sign *
    (key === "name"
      ? a.name.localeCompare(b.name)
      : (b.values[column] ?? -1) - (a.values[column] ?? -1));
}

/** The sampled regions as a tree, or as a plain list of those that match a search. */
function useLines(
  { model: { address, regions }, rows, measure }: Props,
): [Line[], (id: number, open: boolean) => void] {
  const [opened, setOpened] = useState(new Map<number, boolean>());
  const { search = "", sort = "both", region } = address;
  const lines = useMemo(() => {
    const sampled = rows.filter(({ id, values }) => id && values.region_area).sort(
      comparing(sort, measure),
    );
    const wanted = search.trim().toLowerCase();
    if (wanted) {
      return sampled.filter(({ name, acronym }) =>
        `${name}\n${acronym}`.toLowerCase().includes(wanted)
      ).map((row): Line => ({ row, depth: 0 }));
    }
    const below = Map.groupBy(
      sampled,
      ({ parent }) => parent !== undefined && regions.has(parent) ? parent : undefined,
    );
    const whole = below.get(undefined)?.reduce((sum, { values }) => sum + values.region_area!, 0) ??
      0;
    const abovePicked = new Set<number>();
    for (
      let id = regions.get(Number(region))?.parent;
      id !== undefined;
      id = regions.get(id)?.parent
    ) abovePicked.add(id);
    const walk = (parent: number | undefined, depth: number): Line[] =>
      (below.get(parent) ?? []).flatMap((row) => {
        const open = below.has(row.id)
          ? opened.get(row.id) ??
            (abovePicked.has(row.id) || row.values.region_area! >= OPEN_SHARE * whole)
          : undefined;
        return [{ row, depth, open }, ...open ? walk(row.id, depth + 1) : []];
      });
    return walk(undefined, 0);
  }, [rows, measure, search, sort, region, opened]);
  return [lines, (id, open) => setOpened(new Map(opened).set(id, open))];
}

export function RegionTable(props: Props): VNode {
  const { model: { address }, measure } = props;
  const [lines, setOpen] = useLines(props);
  const body = useRef<HTMLTableSectionElement>(null);
  useEffect(
    () => void body.current!.querySelector(".picked")?.scrollIntoView({ block: "nearest" }),
    [address.region],
  );
  const valueOf = ({ values }: Row, side = ""): number | null =>
    values[`${side}region_area`]
      ? values[side + measure]! * (measure === "area_fraction" ? 100 : 1)
      : null;
  // An opened region holds all that is listed below it, and its bar would dwarf theirs.
  const most = Math.max(
    ...lines.filter(({ open }) => !open).flatMap(({ row }) =>
      ["left_hemi_", "right_hemi_"].map((side) => valueOf(row, side) ?? 0)
    ),
  );
  const sort = address.sort ?? "both";
  const heading = (key: string, label: string, span = 1): VNode => (
    <th
      colSpan={span}
      class={key === "name" ? "" : "n"}
      aria-sort={!sort.endsWith(key)
        ? "none"
        : sort.startsWith("-") === (key === "name")
        ? "descending"
        : "ascending"}
    >
      <button
        type="button"
        class="quiet"
        onClick={() => change({ sort: sort === key ? `-${key}` : key })}
      >
        {label}
      </button>
    </th>
  );
  const bar = ({ row, open }: Line, side: string): VNode => (
    <td class={`bar ${side}`}>
      {!open && (
        <div
          style={{
            width: `${100 * (valueOf(row, `${side}_hemi_`) ?? 0) / (most || 1)}%`,
            background: cssColour(row),
          }}
        />
      )}
    </td>
  );
  return (
    <div class="scroll">
      <table class="tree">
        <thead>
          <tr>
            {heading("name", "Region")}
            {heading("left", "Left")}
            <th />
            <th />
            {heading("right", "Right")}
            {heading("both", "Both")}
          </tr>
        </thead>
        <tbody ref={body}>
          {lines.map((line) => {
            const { row, depth, open } = line;
            const picked = String(row.id) === address.region;
            return (
              <tr key={row.id} data-region={row.id} class={picked ? "picked" : ""}>
                <td>
                  <div style={{ paddingLeft: `${0.8 * depth}rem` }}>
                    {open === undefined ? <span class="twist" /> : (
                      <button
                        type="button"
                        class="quiet twist"
                        aria-expanded={open}
                        aria-label={`Regions in ${row.name}`}
                        onClick={() => setOpen(row.id, !open)}
                      />
                    )}
                    <button
                      type="button"
                      class="quiet name"
                      aria-pressed={picked}
                      title={row.name}
                      onClick={() =>
                        change({ region: picked ? undefined : String(row.id), cursor: undefined })}
                    >
                      <Swatch colour={cssColour(row)} />
                      {row.name} <small>{row.acronym}</small>
                    </button>
                  </div>
                </td>
                <td class="n">{formatted(valueOf(row, "left_hemi_"))}</td>
                {bar(line, "left")}
                {bar(line, "right")}
                <td class="n">{formatted(valueOf(row, "right_hemi_"))}</td>
                <td class="n">
                  <b>{formatted(valueOf(row))}</b>
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
      {!lines.length && <p class="waiting">No sampled region matches.</p>}
    </div>
  );
}

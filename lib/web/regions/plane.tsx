import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { fetchGrid, type Grid } from "../client.ts";
import { type Cells, outline, painted, stroke, strokePicked } from "../grid-drawing.ts";
import { useLoaded, useSize } from "../hooks.ts";
import type { Model } from "../model.ts";
import { Problem, Slider } from "../parts.tsx";
import { type HeatScale, UNSAMPLED } from "./heat-scale.ts";

/** By the axis that a plane cuts: its name, the axes across and up the picture, and their ends. */
const PLANES = [
  { name: "Sagittal", across: 1, up: 2, ends: "PA" },
  { name: "Coronal", across: 0, up: 2, ends: "LR" },
  { name: "Horizontal", across: 0, up: 1, ends: "LR" },
];

interface Props {
  model: Model;
  axis: number;
  shape: readonly number[];
  midline: number;
  cursor: number[];
  scale: HeatScale;
  onCursor(cursor: number[], region?: number): void;
}

/** A plane's cells with the top row first. */
function upright({ sizes, ids }: Grid, axis: number): Cells {
  const [width, height] = sizes.filter((_, other) => other !== axis);
  return {
    width,
    height,
    ids: ids.map((_, cell) => ids[(height - 1 - Math.floor(cell / width)) * width + cell % width]),
  };
}

export function Plane({ model, axis, shape, midline, cursor, scale, onCursor }: Props): VNode {
  const { name, across, up, ends } = PLANES[axis];
  const canvas = useRef<HTMLCanvasElement>(null);
  const [width, height] = useSize(canvas);
  const [pointed, setPointed] = useState(0);
  const at = cursor[axis];
  const plane = useLoaded(
    async () => ({
      at,
      cells: upright(await fetchGrid("/app/plane", { ...model.query, axis, at }), axis),
    }),
    [model.query, axis, at],
  );
  const cells = plane.value?.cells;
  const art = useMemo(() =>
    cells && {
      outlines: outline(cells),
      heat: painted(cells, (cell) => {
        const right = (axis ? cell % cells.width : plane.value!.at) >= midline;
        return cells.ids[cell]
          ? scale.colours[Number(right)].get(cells.ids[cell]) ?? UNSAMPLED
          : undefined;
      }),
    }, [cells, scale]);
  const picked = useMemo(() => cells && outline(cells, (id) => model.picked.has(id)), [
    cells,
    model.picked,
  ]);
  const zoom = Math.min(width / shape[across], height / shape[up]);
  const placed = new DOMMatrix([
    zoom,
    0,
    0,
    zoom,
    (width - zoom * shape[across]) / 2,
    (height - zoom * shape[up]) / 2,
  ]);
  useEffect(() => {
    if (!art || !zoom) return;
    const context = Object.assign(canvas.current!, {
      width: width * devicePixelRatio,
      height: height * devicePixelRatio,
    }).getContext("2d")!;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.drawImage(art.heat, placed.e, placed.f, zoom * shape[across], zoom * shape[up]);
    stroke(context, art.outlines, placed, "#0004", 0.4);
    strokePicked(context, picked!, placed);
    const [x, y] = [cursor[across] + 0.5, shape[up] - cursor[up] - 0.5];
    stroke(
      context,
      new Path2D(`M${x} 0V${shape[up]}M0 ${y}H${shape[across]}`),
      placed,
      "#14857a88",
      1,
    );
    Object.assign(context, { fillStyle: "#888", font: "12px system-ui" });
    [...ends].forEach((letter, i) => context.fillText(letter, i ? width - 10 : 2, 12));
  }, [art, picked, width, height, cursor.join()]);
  const locate = ({ offsetX, offsetY }: MouseEvent): [number[], number] | undefined => {
    const point = placed.inverse().transformPoint({ x: offsetX, y: offsetY });
    const [x, y] = [Math.floor(point.x), Math.floor(point.y)];
    if (!cells || x < 0 || y < 0 || x >= cells.width || y >= cells.height) return undefined;
    return [cursor.with(across, x).with(up, cells.height - 1 - y), cells.ids[y * cells.width + x]];
  };
  const onClick = (event: MouseEvent): void => {
    const found = locate(event);
    if (found) onCursor(...found);
  };
  return (
    <figure class={`plane ${name.toLowerCase()}`} aria-busy={plane.loading}>
      <Slider
        label={`${name} ${at}`}
        value={at}
        max={shape[axis] - 1}
        onChange={(value) => onCursor(cursor.with(axis, value))}
      />
      <canvas
        ref={canvas}
        role="img"
        aria-label={`${name} heat map`}
        onClick={onClick}
        onPointerMove={(event) => setPointed(locate(event)?.[1] ?? 0)}
        onPointerLeave={() => setPointed(0)}
      />
      <figcaption class="soft">{pointed ? model.regions.get(pointed)?.name : ""}</figcaption>
      <Problem error={plane.error} />
    </figure>
  );
}

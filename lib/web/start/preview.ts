/** What detection would find in the part of a slide that is in view, and how that is drawn. */
import type { Rect } from "../../image/image.ts";
import type { CellPreview } from "../../service/viewer/protocol.ts";
import { call, request } from "../client.ts";
import { formatted } from "../parts.tsx";
import type { Frame, Spot } from "../sections/deep-zoom.tsx";
import type { Settings } from "./more.tsx";

/** It shows on black, on white, and beside each usual stain. */
const OUTLINE = "#ffe000";

export interface Preview {
  /** What it covers, in fractions of the image. */
  window: Rect;
  text: string;
  threshold?: number;
  draw(context: CanvasRenderingContext2D, frame: Frame): void;
}

export function onScreen(
  { x, y, width, height }: Rect,
  frame: Frame,
): [number, number, number, number] {
  return [
    frame.left + x * frame.width,
    frame.top + y * frame.height,
    width * frame.width,
    height * frame.height,
  ];
}

/** A line with a dark rim. */
export function stroke(
  context: CanvasRenderingContext2D,
  path: Path2D,
  colour: string,
  lineWidth = 1.25,
): void {
  Object.assign(context, { strokeStyle: "#000a", lineWidth: lineWidth + 1.5, lineJoin: "round" })
    .stroke(path);
  Object.assign(context, { strokeStyle: colour, lineWidth }).stroke(path);
}

async function ofThreshold(body: { window: Rect }): Promise<Preview> {
  const response = await request("/app/preview", "POST", body);
  const threshold = Number(response.headers.get("x-threshold"));
  const note = response.headers.get("x-exact") === "true" ? "" : "; approximate at this zoom";
  const picture = await createImageBitmap(await response.blob());
  return {
    window: body.window,
    threshold,
    text: `Threshold ${formatted(threshold)}, before size limits${note}`,
    draw(context, frame): void {
      Object.assign(context, { imageSmoothingEnabled: false, globalAlpha: 0.6 });
      context.drawImage(picture, ...onScreen(body.window, frame));
    },
  };
}

async function ofCells(body: object): Promise<Preview> {
  const { size, window, isPart, isExact, cells } = await call<CellPreview>(
    "/app/cells",
    "POST",
    body,
  );
  return {
    window,
    text: `${formatted(cells.length)} ${cells.length === 1 ? "cell" : "cells"} in ${
      isPart ? "the frame; zoom in to cover the view" : "view"
    }${isExact ? "" : "; the job may differ a little, as it judges the whole slide"}`,
    draw(context, frame): void {
      const [across, down] = [frame.width / size.width, frame.height / size.height];
      const path = new Path2D();
      for (const ring of cells.flat()) {
        for (let at = 0; at < ring.length; at += 2) {
          path[at ? "lineTo" : "moveTo"](
            frame.left + ring[at] * across,
            frame.top + ring[at + 1] * down,
          );
        }
      }
      if (isPart) path.rect(...onScreen(window, frame));
      stroke(context, path, OUTLINE, Math.min(1.25, 0.5 + across));
    },
  };
}

export function fetchPreview(
  options: Settings,
  image: string,
  [from, to]: Spot[],
): Promise<Preview> {
  const [x, y] = from.map((n) => Math.min(0.999, Math.max(0, n)));
  const [width, height] = [x, y].map((start, i) => Math.max(0, Math.min(1, to[i]) - start));
  const body = { options, image, window: { x, y, width, height } };
  return options.cellSize || options.model ? ofCells(body) : ofThreshold(body);
}

/** The windows in which the user has marked the true cells. The browser keeps them for each folder of images. */
import { useEffect, useState } from "preact/hooks";
import type { MarkedWindow } from "../../service/viewer/protocol.ts";
import type { Frame, Spot } from "../sections/deep-zoom.tsx";
import { onScreen, stroke } from "./preview.ts";

const COLOUR = "#00e5ff";
const MARK_PX = 4;
/** A click this near to a mark removes it. */
const REACH_PX = 7;

function stored(key: string): MarkedWindow[] {
  try {
    const windows = JSON.parse(localStorage.getItem(key) ?? "[]");
    return Array.isArray(windows) ? windows : [];
  } catch {
    return [];
  }
}

export type MarksChange = (windows: MarkedWindow[]) => MarkedWindow[];

/** A change is made to what is stored, which another tab may have added to. */
export function useMarks(images: unknown): [MarkedWindow[], (change: MarksChange) => void] {
  const key = `sectile marks ${images}`;
  const [, setTurn] = useState(0);
  const show = (): void => setTurn((turn) => turn + 1);
  useEffect(() => {
    addEventListener("storage", show);
    return () => removeEventListener("storage", show);
  }, []);
  return [stored(key), (change) => {
    localStorage.setItem(key, JSON.stringify(change(stored(key))));
    show();
  }];
}

/** Adds a mark to the window that a click is in, or removes the one under it. */
export function toggled(
  windows: MarkedWindow[],
  image: string,
  [x, y]: Spot,
  frame: Frame,
): MarkedWindow[] {
  const clicked = windows.findLast(({ image: own, window }) =>
    own === image && x >= window.x && x < window.x + window.width && y >= window.y &&
    y < window.y + window.height
  );
  return windows.map((own) => {
    if (own !== clicked) return own;
    const near = own.marks.find(([i, j]) =>
      Math.hypot((i - x) * frame.width, (j - y) * frame.height) < REACH_PX
    );
    return {
      ...own,
      marks: near ? own.marks.filter((mark) => mark !== near) : [...own.marks, [x, y]],
    };
  });
}

export function overlaps(
  { window: a, image }: MarkedWindow,
  { window: b, image: other }: MarkedWindow,
): boolean {
  return image === other && a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height &&
    b.y < a.y + a.height;
}

export function drawMarks(
  context: CanvasRenderingContext2D,
  frame: Frame,
  windows: MarkedWindow[],
): void {
  context.globalAlpha = 1;
  const path = new Path2D();
  for (const { window, marks } of windows) {
    path.rect(...onScreen(window, frame));
    for (const [i, j] of marks) {
      const [x, y] = [frame.left + i * frame.width, frame.top + j * frame.height];
      path.moveTo(x - MARK_PX, y);
      path.lineTo(x + MARK_PX, y);
      path.moveTo(x, y - MARK_PX);
      path.lineTo(x, y + MARK_PX);
    }
  }
  stroke(context, path, COLOUR, 1.5);
}

import { useState } from "preact/hooks";
import type { SectionData, SeriesData } from "../../service/viewer/protocol.ts";
import { call, type Query, withQuery } from "../client.ts";
import type { Frame, Spot } from "./deep-zoom.tsx";

/** A click this near a point, in screen pixels, removes it. */
const REACH_PX = 9;

/** A change that fails stays here, and goes again before the next. */
const unsaved: { path: string; change: object }[] = [];
let saving = Promise.resolve();

async function flush(): Promise<void> {
  while (unsaved.length) {
    await call(unsaved[0].path, "PUT", unsaved[0].change).catch((error) => {
      // One that is refused would hold up all others for ever.
      if (error.status >= 400 && error.status < 500) unsaved.shift();
      throw error;
    });
    unsaved.shift();
  }
}

export interface Annotating {
  spots: Spot[];
  state: "saved" | "saving" | Error;
  toggle(spot: Spot, frame: Frame): void;
}

/** A section's points. Each change is saved at once and in order, and alone, so that it undoes no one else's. */
export function useAnnotations(
  series: SeriesData,
  { name, section }: SectionData,
  query: Query,
): Annotating {
  const [state, setState] = useState<{ now: Annotating["state"] }>({ now: "saved" });
  const { filename, width, height } = section;
  const points = Object.hasOwn(series.annotations, filename) ? series.annotations[filename] : [];
  const toggle = ([across, down]: Spot, frame: Frame): void => {
    const removed = points.filter(({ x, y }) =>
      Math.hypot((x / width - across) * frame.width, (y / height - down) * frame.height) <= REACH_PX
    );
    const added = removed.length ? [] : [{ x: across * width, y: down * height }];
    const next = [...points.filter((point) => !removed.includes(point)), ...added];
    const path = withQuery("/app/annotations", { ...query, section: name });
    unsaved.push({ path, change: { points: added, removed } });
    series.annotations = { ...series.annotations, [filename]: next };
    setState({ now: "saving" });
    const mine = saving = saving
      .then(flush)
      .then(
        () => void (mine === saving && setState({ now: "saved" })),
        (error) => setState({ now: error }),
      );
  };
  return { spots: points.map(({ x, y }) => [x / width, y / height]), state: state.now, toggle };
}

import { useRef, useState } from "preact/hooks";
import type { SectionData, SeriesData } from "../../service/viewer/protocol.ts";
import { call, type Query, withQuery } from "../client.ts";
import type { Frame, Spot } from "./deep-zoom.tsx";

/** A click this near a point, in screen pixels, removes it. */
const REACH_PX = 9;

export interface Annotating {
  spots: Spot[];
  state: "saved" | "saving" | Error;
  toggle(spot: Spot, frame: Frame): void;
}

/** A section's points. Each change is saved at once, and saves go in order. */
export function useAnnotations(
  series: SeriesData,
  { name, section }: SectionData,
  query: Query,
): Annotating {
  const [state, setState] = useState<{ now: Annotating["state"] }>({ now: "saved" });
  const saving = useRef(Promise.resolve());
  const { filename, width, height } = section;
  const points = Object.hasOwn(series.annotations, filename) ? series.annotations[filename] : [];
  const toggle = ([across, down]: Spot, frame: Frame): void => {
    const far = points.filter(({ x, y }) =>
      Math.hypot((x / width - across) * frame.width, (y / height - down) * frame.height) > REACH_PX
    );
    const next = far.length < points.length
      ? far
      : [...points, { x: across * width, y: down * height }];
    series.annotations = { ...series.annotations, [filename]: next };
    setState({ now: "saving" });
    const mine = saving.current = saving.current
      .then(() =>
        call(withQuery("/app/annotations", { ...query, section: name }), "PUT", { points: next })
      )
      .then(
        () => void (mine === saving.current && setState({ now: "saved" })),
        (error) => setState({ now: error }),
      );
  };
  return { spots: points.map(({ x, y }) => [x / width, y / height]), state: state.now, toggle };
}

import { enforce } from "../limits.ts";
import { countedPlace } from "./fates.ts";
import type { Places } from "./places.ts";
import { Records } from "./records.ts";
import type { RowSink } from "./scan.ts";

/** With `auto`, the most points that one section keeps. */
const AUTO_SECTION_POINTS = 2 ** 19;

/** Keeps every `step`th labelled pixel in reading order, with the place that it was counted in. */
export class Sampler {
  readonly points = new Records(Int32Array);
  step: number;
  readonly #auto: boolean;
  /** Labelled pixels to pass over before the next point. */
  #skip = 0;

  /** With `auto` the step starts at 1 and doubles whenever there are too many points. */
  constructor(
    private readonly places: Places,
    step: number | "auto",
    private readonly file: string,
  ) {
    this.#auto = step === "auto";
    this.step = step === "auto" ? 1 : step;
  }

  /** Takes runs whose values are fates. */
  readonly row: RowSink = (y, runs, from, to) => {
    const { points, places } = this;
    const rowOffset = places.rowOffset(y);
    for (let at = from; at < to; at += 3) {
      const end = runs[at + 1];
      const fate = runs[at + 2];
      let x = runs[at] + this.#skip;
      for (; x < end; x += this.step) {
        if (this.#auto && points.length === AUTO_SECTION_POINTS) {
          points.halve();
          this.step *= 2;
        }
        points.push(x, y, countedPlace(places, rowOffset + places.columnAt[x], fate), 0);
      }
      this.#skip = x - end;
    }
    enforce("pointsPerSection", points.length, this.file, "points", "Use a larger --pixel-step.");
  };
}

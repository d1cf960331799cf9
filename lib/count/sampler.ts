import { enforce } from "../limits.ts";
import { STATES } from "./places.ts";
import { EXTRA, PLACE, Records } from "./records.ts";

/** With `auto`, the most points that one section keeps. */
const AUTO_SECTION_POINTS = 2 ** 19;
/** The place of a point whose object was dropped. */
export const DROPPED = -1;
/** An object's fate if its pixels stay in their own regions. Otherwise it is a region's index. */
export const KEPT = -2;

/**
 * Keeps every `step`th labelled pixel in reading order. A pixel is sampled before its object is
 * complete, so it carries a tag through which the object's fate reaches it at the end.
 */
export class Sampler {
  readonly points = new Records(Int32Array);
  step: number;
  readonly #auto: boolean;
  /** Labelled pixels to pass over before the next point. */
  #skip = 0;
  /** For each tag, the tag it was merged into, or itself. */
  readonly #parents: number[] = [0];
  readonly #fates: number[] = [KEPT];

  /** With `auto` the step starts at 1 and doubles whenever there are too many points. */
  constructor(step: number | "auto", private readonly file: string) {
    this.#auto = step === "auto";
    this.step = step === "auto" ? 1 : step;
  }

  /** Whether the next `length` labelled pixels hold no point. If so, they are passed over. */
  passes(length: number): boolean {
    if (length > this.#skip) return false;
    this.#skip -= length;
    return true;
  }

  take(start: number, end: number, y: number, place: number, tag: number): void {
    const { points } = this;
    let x = start + this.#skip;
    for (; x < end; x += this.step) {
      if (this.#auto && points.length === AUTO_SECTION_POINTS) {
        points.halve();
        this.step *= 2;
      }
      points.push(x, y, place, tag);
    }
    this.#skip = x - end;
    enforce("pointsPerSection", points.length, this.file, "points", "Use a larger --pixel-step.");
  }

  newTag(): number {
    this.#fates.push(KEPT);
    return this.#parents.push(this.#parents.length) - 1;
  }

  mergeTag(from: number, into: number): void {
    this.#parents[from] = into;
  }

  settle(tag: number, fate: number): void {
    this.#fates[tag] = fate;
  }

  isDropped(tag: number): boolean {
    return this.#fateOf(tag) === DROPPED;
  }

  #fateOf(tag: number): number {
    const parents = this.#parents;
    while (parents[tag] !== tag) tag = parents[tag] = parents[parents[tag]];
    return this.#fates[tag];
  }

  /** Moves or drops each point as its object was, and drops those in places that are not `chosen`. */
  finish(chosen: Uint8Array): void {
    const [points, parents] = [this.points, this.#parents];
    if (parents.length === 1 && !chosen.includes(0)) return;
    for (let i = 0; i < points.length; i++) {
      const fate = this.#fateOf(points.get(i, EXTRA));
      const place = fate === KEPT
        ? points.get(i, PLACE)
        : STATES * fate + points.get(i, PLACE) % STATES;
      points.set(i, PLACE, fate !== DROPPED && chosen[place] ? place : DROPPED);
    }
  }
}

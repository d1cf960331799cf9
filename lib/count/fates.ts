import { type Places, STATES } from "./places.ts";

/** What became of a run's object. A higher fate is `MOVED` plus the index of the region it went to. */
export const KEPT = 0;
export const DROPPED = 1;
export const MOVED = 2;

/** The place of a pixel that is not counted. */
export const NOWHERE = -1;

/** The place that a pixel of this cell and fate was counted in. */
export function countedPlace({ cells, chosen }: Places, cell: number, fate: number): number {
  const place = fate === KEPT ? cells[cell] : STATES * (fate - MOVED) + cells[cell] % STATES;
  return fate !== DROPPED && chosen[place] ? place : NOWHERE;
}

/**
 * A run is stored before its object is complete, so it carries a tag, through which the object's
 * fate reaches it afterwards. Tag 0 is for runs that are kept whatever happens.
 */
export class Fates {
  /** For each tag, the tag it was merged into, or itself. */
  readonly #parents: number[] = [0];
  readonly #fates: number[] = [KEPT];

  newTag(): number {
    this.#fates.push(KEPT);
    return this.#parents.push(this.#parents.length) - 1;
  }

  merge(from: number, into: number): void {
    this.#parents[from] = into;
  }

  settle(tag: number, fate: number): void {
    this.#fates[tag] = fate;
  }

  byTag(): Int32Array {
    const parents = this.#parents;
    return new Int32Array(parents.length).map((_, tag) => {
      while (parents[tag] !== tag) tag = parents[tag] = parents[parents[tag]];
      return this.#fates[tag];
    });
  }
}

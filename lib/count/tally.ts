import { enforce } from "../limits.ts";
import { DAMAGED, RIGHT } from "../registration/atlas-map.ts";
import { DROPPED, Fates, KEPT, MOVED } from "./fates.ts";
import type { OpenObject } from "./open-object.ts";
import { type Places, STATES } from "./places.ts";
import { Records, withLabel } from "./records.ts";
import type { ObjectFacts } from "./result.ts";
import type { RunWriter } from "./stored-runs.ts";

const LARGEST = 3;
/** From the left edge to the middle, over the root of the area. A disc has 0.56, and a fibre of 64 widths 4. */
const SCATTERED = 4;

export interface ObjectRules {
  minObject: number;
  maxObject?: number;
  assign: "majority" | "first-pixel";
  /** Drops the objects that belong to no region, whole. */
  insideOnly?: boolean;
}

/** Whether an object's pixels can be dropped, or moved to another region. */
export function fateMatters({ minObject, maxObject, assign, insideOnly }: ObjectRules): boolean {
  return insideOnly || minObject > 1 || maxObject !== undefined || assign === "first-pixel";
}

export function enforceObjects(count: number, file: string): void {
  const remedy = "Drop specks with --min-object, or use --tables-only.";
  enforce("objectsPerSection", count, file, "objects", remedy);
}

/** Counts objects and their pixels by place: counting rules 6, 7 and 10. */
export class Tally implements ObjectFacts {
  readonly pixels: Float64Array;
  readonly objects: Float64Array;
  selected = 0;
  closed = 0;
  placed = 0;
  outside = 0;
  scattered = 0;
  readonly largest: number[] = Array(LARGEST).fill(0);
  /** Each counted object, with its size as the extra field. Absent if only tables are wanted. */
  readonly found?: Records;
  /** Present if the runs are kept, and need to be told of their objects' fates. */
  readonly fates?: Fates;
  /** The objects at a cut, which are left open, each with the number that were found before it. */
  readonly waiting: [object: OpenObject, slot: number][] = [];
  readonly #maxObject: number;

  /** With `runs`, it keeps every run and every object. */
  constructor(
    readonly places: Places,
    private readonly rules: ObjectRules,
    readonly file: string,
    readonly runs?: RunWriter,
  ) {
    this.pixels = new Float64Array(places.count);
    this.objects = new Float64Array(places.count);
    this.#maxObject = rules.maxObject ?? Infinity;
    if (runs) this.found = new Records(Float64Array);
    if (runs && fateMatters(rules)) this.fates = new Fates();
  }

  /** Adds a run to an object, cutting it where the place changes. */
  addRun(object: OpenObject, start: number, end: number, y: number, rowOffset: number): void {
    const { cells, columnAt, columnStarts } = this.places;
    if (!object.size || start < object.firstX) {
      object.firstX = start;
      object.firstY = y;
      object.firstPlace = cells[rowOffset + columnAt[start]];
    }
    if (this.fates) object.tag ||= this.fates.newTag();
    this.runs?.add(y, start, end, object.tag);
    const length = end - start;
    object.size += length;
    object.sumX += length * (start + end - 1) / 2;
    object.sumY += length * y;
    for (let x = start; x < end;) {
      const column = columnAt[x];
      const place = cells[rowOffset + column];
      const stop = Math.min(end, columnStarts[column + 1]);
      object.add(place, stop - x);
      x = stop;
    }
  }

  /** Adds `from` to `into`, which should be the larger. */
  merge(from: OpenObject, into: OpenObject): void {
    into.absorb(from);
    this.fates?.merge(from.tag, into.tag);
  }

  /** An object at a cut gets a negative fate for now: −1 less its index in `waiting`. */
  close(object: OpenObject): void {
    const fate = object.atCut
      ? -this.waiting.push([object, this.found?.length ?? 0])
      : this.count(object);
    this.fates?.settle(object.tag, fate);
  }

  /** Counts a whole object, and returns its fate. */
  count(object: OpenObject): number {
    const { size } = object;
    this.selected += size;
    this.closed++;
    if (object.label && object.sumX / size - object.firstX > SCATTERED * Math.sqrt(size)) {
      this.scattered++;
    }
    if (size < this.rules.minObject || size > this.#maxObject) return DROPPED;
    const place = object.others ? this.#homeOf(object) : object.place;
    if (this.rules.insideOnly && !this.places.idOf(place)) return DROPPED;
    if (object.others) this.#divide(object.others, place);
    else this.pixels[place] += size;
    this.#record(object.sumX / size, object.sumY / size, place, size, object.label);
    return this.rules.assign === "majority" ? KEPT : MOVED + Math.floor(place / STATES);
  }

  /** Counts an object that is known only by its position. */
  addPoint(x: number, y: number): void {
    const { places } = this;
    if (places.mask?.includes(Math.floor(x), Math.floor(y), places.image) === false) return;
    this.#record(x, y, places.cells[places.cellAt(x, y)], 0);
  }

  noteSize(size: number): void {
    const { largest } = this;
    if (size <= largest[LARGEST - 1]) return;
    largest[LARGEST - 1] = size;
    largest.sort((a, b) => b - a);
  }

  /** What is known of the objects beside their places. */
  get facts(): ObjectFacts {
    const { selected, closed, placed, outside, scattered, largest } = this;
    return { selected, closed, placed, outside, scattered, largest };
  }

  #record(x: number, y: number, place: number, size: number, label = 0): void {
    this.placed++;
    if (!this.places.idOf(place)) this.outside++;
    if (!this.places.chosen[place]) return;
    this.objects[place]++;
    this.noteSize(size);
    if (!this.found) return;
    this.found.push(x, y, withLabel(place, label), size);
    enforceObjects(this.found.length, this.file);
  }

  /** Tallies the pixels of an object that lies in several places. */
  #divide(parts: Map<number, number>, home: number): void {
    const byMajority = this.rules.assign === "majority";
    for (const [place, pixels] of parts) {
      this.pixels[byMajority ? place : home - home % STATES + place % STATES] += pixels;
    }
  }

  /** The place of an object that lies in several. */
  #homeOf(object: OpenObject): number {
    object.flush();
    const parts = object.others!;
    const { ids } = this.places;
    const inState = (region: number, bit: number): number => {
      let sum = 0;
      for (let state = 0; state < STATES; state++) {
        if ((state & bit) === bit) sum += parts.get(STATES * region + state) ?? 0;
      }
      return sum;
    };
    const byMajority = this.rules.assign === "majority";
    let home = Math.floor(object.firstPlace / STATES);
    let most = inState(home, 0);
    for (const place of parts.keys()) {
      const region = Math.floor(place / STATES);
      if (!byMajority || region === home) continue;
      const share = inState(region, 0);
      if (share > most || (share === most && ids[region] < ids[home])) {
        [home, most] = [region, share];
      }
    }
    const side = 2 * inState(home, RIGHT) > most ? RIGHT : 0;
    return STATES * home + side + (2 * inState(home, DAMAGED) > most ? DAMAGED : 0);
  }
}

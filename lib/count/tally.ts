import { enforce } from "../limits.ts";
import { DAMAGED, RIGHT } from "../registration/atlas-map.ts";
import { type Places, STATES } from "./places.ts";
import { Records } from "./records.ts";
import { DROPPED, KEPT, Sampler } from "./sampler.ts";

export interface ObjectRules {
  minObject: number;
  maxObject?: number;
  assign: "majority" | "first-pixel";
  saveMasks?: boolean;
}

/** An object that may still grow. */
export class OpenObject {
  size = 0;
  sumX = 0;
  sumY = 0;
  /** The topmost pixel of the leftmost column. */
  firstX = 0;
  firstY = 0;
  firstPlace = 0;
  /** The place last added to, and its pixels. Most objects lie in one, and never need `others`. */
  place = 0;
  pixels = 0;
  others: Map<number, number> | undefined;
  tag = 0;
  /** For the labeller: the object that this one was merged into, and the last row it reached. */
  parent: OpenObject | undefined;
  lastRow = -1;

  add(place: number, pixels: number): void {
    if (place !== this.place) {
      this.flush();
      this.place = place;
    }
    this.pixels += pixels;
  }

  flush(): void {
    if (!this.pixels) return;
    this.others ??= new Map();
    this.others.set(this.place, (this.others.get(this.place) ?? 0) + this.pixels);
    this.pixels = 0;
  }
}

/** Counts objects and their pixels by place: counting rules 6, 7 and 10. */
export class Tally {
  readonly pixels: Float64Array;
  readonly objects: Float64Array;
  /** Selected pixels and their objects, before any were dropped. */
  selected = 0;
  closed = 0;
  /** Each counted object, with its size as the extra field. Absent if only tables are wanted. */
  readonly found?: Records;
  readonly sampler?: Sampler;
  /** Every run, if a mask is to be made of them: see counted-label.ts. */
  readonly runs?: Records;
  readonly #maxObject: number;
  readonly #fateMatters: boolean;

  constructor(
    readonly places: Places,
    private readonly rules: ObjectRules,
    readonly file: string,
    pixelStep?: number | "auto",
  ) {
    this.pixels = new Float64Array(places.count);
    this.objects = new Float64Array(places.count);
    this.#maxObject = rules.maxObject ?? Infinity;
    this.#fateMatters = rules.minObject > 1 || this.#maxObject < Infinity ||
      rules.assign === "first-pixel";
    if (pixelStep === undefined) return;
    this.found = new Records(Float64Array);
    this.sampler = new Sampler(pixelStep, file);
    if (rules.saveMasks) this.runs = new Records(Int32Array);
  }

  /** Adds a run to an object, cutting it where the place changes. */
  addRun(object: OpenObject, start: number, end: number, y: number, rowOffset: number): void {
    const { cells, columnAt, columnStarts } = this.places;
    const { sampler } = this;
    if (!object.size || start < object.firstX) {
      object.firstX = start;
      object.firstY = y;
      object.firstPlace = cells[rowOffset + columnAt[start]];
    }
    if (this.runs) {
      if (this.#fateMatters) object.tag ||= sampler!.newTag();
      this.runs.push(start, y, end, object.tag);
      enforce(
        "pointsPerSection",
        this.runs.length,
        this.file,
        "runs of label",
        "Leave out --save-masks.",
      );
    }
    const length = end - start;
    object.size += length;
    object.sumX += length * (start + end - 1) / 2;
    object.sumY += length * y;
    for (let x = start; x < end;) {
      const column = columnAt[x];
      const place = cells[rowOffset + column];
      const stop = Math.min(end, columnStarts[column + 1]);
      object.add(place, stop - x);
      if (sampler && !sampler.passes(stop - x)) {
        if (this.#fateMatters) object.tag ||= sampler.newTag();
        sampler.take(x, stop, y, place, object.tag);
      }
      x = stop;
    }
  }

  /** Adds `from` to `into`, which should be the larger. */
  merge(from: OpenObject, into: OpenObject): void {
    into.size += from.size;
    into.sumX += from.sumX;
    into.sumY += from.sumY;
    if ((from.firstX - into.firstX || from.firstY - into.firstY) < 0) {
      into.firstX = from.firstX;
      into.firstY = from.firstY;
      into.firstPlace = from.firstPlace;
    }
    from.others?.forEach((pixels, place) => into.add(place, pixels));
    into.add(from.place, from.pixels);
    if (from.tag && into.tag) this.sampler!.mergeTag(from.tag, into.tag);
    into.tag ||= from.tag;
  }

  close(object: OpenObject): void {
    const { size, tag } = object;
    this.selected += size;
    this.closed++;
    if (size < this.rules.minObject || size > this.#maxObject) {
      if (tag) this.sampler!.settle(tag, DROPPED);
      return;
    }
    let { place } = object;
    if (object.others) place = this.#divide(object);
    else this.pixels[place] += size;

    if (tag) {
      this.sampler!.settle(
        tag,
        this.rules.assign === "majority" ? KEPT : Math.floor(place / STATES),
      );
    }
    this.#count(object.sumX / size, object.sumY / size, place, size);
  }

  /** Counts an object that is known only by its position. */
  addPoint(x: number, y: number): void {
    const { places } = this;
    if (places.mask?.includes(Math.floor(x), Math.floor(y), places.image) === false) return;
    this.#count(x, y, places.cells[places.cellAt(x, y)], 0);
  }

  #count(x: number, y: number, place: number, size: number): void {
    if (!this.places.chosen[place]) return;
    this.objects[place]++;
    if (!this.found) return;
    this.found.push(x, y, place, size);
    const remedy = "Drop specks with --min-object, or use --tables-only.";
    enforce("objectsPerSection", this.found.length, this.file, "objects", remedy);
  }

  /** Tallies the pixels of an object that lies in several places, and returns its own place. */
  #divide(object: OpenObject): number {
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
    for (const [place, pixels] of parts) {
      this.pixels[byMajority ? place : STATES * home + place % STATES] += pixels;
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

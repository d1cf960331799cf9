import type { Band } from "../image/image.ts";
import { enforce } from "../limits.ts";
import { OpenObject, rootOf } from "./open-object.ts";
import type { Tally } from "./tally.ts";

/** How a band's objects meet others: by the runs in its first and last rows. Instances meet by label. */
export interface Edges {
  top: [start: number, end: number, object: OpenObject][];
  bottom: Edges["top"];
}

/** Joins a band's rows of runs into objects, and hands each to a tally. */
export interface Labeller {
  /** Takes every row in order, as a `RowSink` does. */
  row(y: number, runs: Uint32Array, from: number, to: number): void;
  finish(): Edges;
}

interface LabelledRow {
  count: number;
  starts: Uint32Array;
  ends: Uint32Array;
  objects: OpenObject[];
}

/**
 * Connected runs, by union-find over two rows. An object that the new row does not reach is closed
 * at once, so memory follows the image's width and not its objects.
 */
export class ConnectedLabeller implements Labeller {
  #above: LabelledRow;
  #below: LabelledRow;
  readonly #reach: number;
  #top: Edges["top"] = [];

  /** Only runs whose result is `wanted` are looked at. */
  constructor(
    private readonly tally: Tally,
    connectivity: 4 | 8,
    private readonly wanted: number,
    private readonly band: Band,
  ) {
    const most = Math.ceil(tally.places.image.width / 2);
    [this.#above, this.#below] = [0, 1].map(() => (
      { count: 0, starts: new Uint32Array(most), ends: new Uint32Array(most), objects: [] }
    ));
    this.#reach = connectivity === 8 ? 1 : 0;
  }

  row(y: number, runs: Uint32Array, from: number, to: number): void {
    const { tally } = this;
    const above = this.#above;
    const below = this.#below;
    const reach = this.#reach;
    const rowOffset = tally.places.rowOffset(y);
    below.count = 0;
    for (let at = from, first = 0; at < to; at += 3) {
      if (runs[at + 2] !== this.wanted) continue;
      const start = runs[at];
      const end = runs[at + 1];
      while (first < above.count && above.ends[first] + reach <= start) first++;
      let object: OpenObject | undefined;
      for (let k = first; k < above.count && above.starts[k] < end + reach; k++) {
        const touched = rootOf(above.objects[k]);
        object = object && object !== touched ? this.#unite(object, touched) : touched;
      }
      object ??= new OpenObject();
      object.lastRow = y;
      tally.addRun(object, start, end, y, rowOffset);
      below.starts[below.count] = start;
      below.ends[below.count] = end;
      below.objects[below.count++] = object;
    }
    for (let k = 0; k < above.count; k++) {
      const object = rootOf(above.objects[k]);
      if (object.lastRow === y) continue;
      object.lastRow = y;
      tally.close(object);
    }
    this.#above = below;
    this.#below = above;
    if (y && y === this.band[0]) this.#top = this.#markCut();
  }

  finish(): Edges {
    const bottom = this.band[1] < this.tally.places.image.height ? this.#markCut() : [];
    this.row(this.band[1], new Uint32Array(0), 0, 0);
    return { top: this.#top, bottom };
  }

  /** The runs of the last row, whose objects may go on beyond it. */
  #markCut(): Edges["top"] {
    const { count, starts, ends, objects } = this.#above;
    return Array.from({ length: count }, (_, k) => {
      rootOf(objects[k]).atCut = true;
      return [starts[k], ends[k], objects[k]];
    });
  }

  #unite(a: OpenObject, b: OpenObject): OpenObject {
    const larger = a.size < b.size ? b : a;
    const smaller = larger === a ? b : a;
    this.tally.merge(smaller, larger);
    return larger;
  }
}

export interface InstanceRules {
  /** Only the objects for which this holds are looked at. */
  isWanted?(label: number): boolean;
  /** If no object has more rows than this, each is closed as soon as it must have ended. */
  tallest?: number;
}

/** Numbered cells: each value is one object, whether or not its pixels touch. */
export class InstanceLabeller implements Labeller {
  /** In the order of their first pixels, in which they are also closed. */
  readonly #objects = new Map<number, OpenObject>();
  /** For each row so far, how many objects began in it. */
  readonly #begun: number[] = [];

  constructor(
    private readonly tally: Tally,
    private readonly band: Band,
    private readonly rules: InstanceRules = {},
  ) {}

  row(y: number, runs: Uint32Array, from: number, to: number): void {
    const [{ isWanted, tallest = Infinity }, before] = [this.rules, this.#objects.size];
    const rowOffset = this.tally.places.rowOffset(y);
    for (let at = from; at < to; at += 3) {
      if (isWanted && !isWanted(runs[at + 2])) continue;
      let object = this.#objects.get(runs[at + 2]);
      if (!object) {
        this.#objects.set(runs[at + 2], object = new OpenObject());
        object.label = runs[at + 2];
        object.atCut = this.band[0] > 0 && y < this.band[0] + tallest;
        enforce("instancesPerSection", this.#objects.size, this.tally.file, "instances");
      }
      this.tally.addRun(object, runs[at], runs[at + 1], y, rowOffset);
    }
    this.#begun.push(this.#objects.size - before);
    this.#close(this.#begun[this.#begun.length - tallest] ?? 0, false);
  }

  finish(): Edges {
    this.#close(Infinity, this.band[1] < this.tally.places.image.height);
    return { top: [], bottom: [] };
  }

  #close(count: number, atCut: boolean): void {
    if (!count) return;
    for (const object of this.#objects.values().take(count)) {
      this.#objects.delete(object.label);
      object.atCut ||= atCut;
      this.tally.close(object);
    }
  }
}

import type { AtlasMap } from "../registration/atlas-map.ts";
import type { Size } from "../registration/transform.ts";

/** States a region can be in: left or right, undamaged or damaged. */
export const STATES = 4;

/** The first pixel of each of `cells` cells along an axis, and then the number of pixels. */
function cellStarts(cells: number, pixels: number): Int32Array {
  return Int32Array.from({ length: cells + 1 }, (_, cell) => Math.ceil(cell * pixels / cells));
}

/**
 * An atlas map laid over an image by counting rule 3. A place is a region in one state, numbered
 * `STATES × (index in ids) + state`, so that one small array can tally any measure.
 */
export class Places {
  readonly ids: number[] = [];
  /** The place of each cell. */
  readonly cells: Int32Array;
  readonly columnStarts: Int32Array;
  readonly rowStarts: Int32Array;
  /** The map column of each image column. */
  readonly columnAt: Int32Array;

  constructor(readonly map: AtlasMap, readonly image: Size) {
    const { regions, states } = map;
    const indexes = new Map<number, number>();
    this.cells = new Int32Array(regions.length);
    for (let cell = 0, base = 0; cell < regions.length; cell++) {
      const id = regions[cell];
      if (!cell || id !== regions[cell - 1]) {
        if (!indexes.has(id)) indexes.set(id, this.ids.push(id) - 1);
        base = STATES * indexes.get(id)!;
      }
      this.cells[cell] = base + states[cell];
    }
    this.columnStarts = cellStarts(map.width, image.width);
    this.rowStarts = cellStarts(map.height, image.height);
    this.columnAt = new Int32Array(image.width);
    for (let i = 0; i < map.width; i++) {
      this.columnAt.fill(i, this.columnStarts[i], this.columnStarts[i + 1]);
    }
  }

  get count(): number {
    return STATES * this.ids.length;
  }

  idOf(place: number): number {
    return this.ids[Math.floor(place / STATES)];
  }

  /** The first cell of the map row that holds image row `y`. */
  rowOffset(y: number): number {
    return Math.floor(y * this.map.height / this.image.height) * this.map.width;
  }

  /** Counting rule 4: each place's area in pixels, from the cells' sizes. */
  areas(rule: "pixels" | "scaled"): Float64Array {
    const { map, image, cells, columnStarts, rowStarts } = this;
    const areas = new Float64Array(this.count);
    if (rule === "scaled") {
      for (const place of cells) areas[place]++;
      return areas.map((count) => count * image.width * image.height / cells.length);
    }
    for (let j = 0, cell = 0; j < map.height; j++) {
      const height = rowStarts[j + 1] - rowStarts[j];
      for (let i = 0; i < map.width; i++) {
        areas[cells[cell++]] += height * (columnStarts[i + 1] - columnStarts[i]);
      }
    }
    return areas;
  }
}

import type { Image, Size } from "../image/image.ts";
import { enforce } from "../limits.ts";
import { type RowSink, scanImage } from "./scan.ts";

/** As in Nutil, which saves masks from editors that do not keep colours exactly. */
const MASK_TOLERANCE = 2;

/**
 * A part of a section: what a user's mask includes, or where there is tissue. It may have any size,
 * and is stretched over the image.
 */
export class Stencil {
  /** Starts and ends, in pairs, of the included stretches of each row. */
  readonly #rows: Uint32Array[] = [];

  static async ofMask(image: Image, colour: number): Promise<Stencil> {
    const stencil = new Stencil(image);
    const selection = {
      by: "colour",
      colours: [colour],
      tolerance: image.lossy ? 64 : MASK_TOLERANCE,
    } as const;
    let count = 0;
    await scanImage(image, selection, (_y, runs, from, to) => {
      enforce("maskRuns", count += (to - from) / 3, image.location, "runs", "Is it a mask?");
      stencil.#rows.push(runs.subarray(from, to).filter((_, i) => i % 3 < 2));
    });
    return stencil;
  }

  /** Includes the cells of a grid that are not 0. */
  static ofGrid({ width, height }: Size, cells: ArrayLike<number>): Stencil {
    const stencil = new Stencil({ width, height });
    for (let y = 0; y < height; y++) {
      const edges: number[] = [];
      for (let x = 0; x <= width; x++) {
        if (Boolean(x < width && cells[y * width + x]) !== (edges.length % 2 === 1)) edges.push(x);
      }
      stencil.#rows.push(Uint32Array.from(edges));
    }
    return stencil;
  }

  private constructor(private readonly size: Size) {}

  get isEmpty(): boolean {
    return this.#rows.every((row) => !row.length);
  }

  /** The included stretches of a row of an image of another size, as starts and ends. */
  spans(y: number, { width, height }: Size): Uint32Array {
    const row = this.#rows[Math.floor(y * this.size.height / height)];
    return row.map((x) => Math.ceil(x * width / this.size.width));
  }

  includes(x: number, y: number, image: Size): boolean {
    return this.spans(y, image).findLastIndex((edge) => edge <= x) % 2 === 0;
  }

  /** A sink that passes on to `sink` only what the stencil includes. */
  cutting(image: Size, sink: RowSink): RowSink {
    const kept = new Uint32Array(3 * image.width);
    return (y, runs, from, to) => {
      const spans = from < to ? this.spans(y, image) : [];
      let used = 0;
      for (let at = from, span = 0; at < to && span < spans.length;) {
        const start = Math.max(runs[at], spans[span]);
        const end = Math.min(runs[at + 1], spans[span + 1]);
        if (start < end) {
          // A gap in a finer stencil can fall between two pixels, and must not split the run.
          if (!used || kept[used - 2] !== start || kept[used - 1] !== runs[at + 2]) {
            kept[used] = start;
            kept[used + 2] = runs[at + 2];
            used += 3;
          }
          kept[used - 2] = end;
        }
        if (runs[at + 1] <= spans[span + 1]) at += 3;
        else span += 2;
      }
      sink(y, kept, 0, used);
    };
  }
}

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { type Runs, RunScanner } from "../codec/runs.ts";
import { SectileError } from "../errors.ts";
import {
  type Band,
  type Block,
  type Image,
  pixelBytes,
  type PixelFormat,
  type Pixels,
  type Size,
} from "../image/image.ts";
import { scanRule, type Selection, UNDEFINED_COLOUR } from "./selection.ts";

/** Takes each image row in order: its runs are `runs[from..to]`, as (start, end, result). */
export type RowSink = (y: number, runs: Uint32Array, from: number, to: number) => void;

/** Labelled pixels as runs: of an image, or of what an earlier stage stored. */
export interface RunSource extends Size {
  scan(band: Band, sink: RowSink): Promise<void>;
}

/** Pixels given to the kernel at once. Their runs can take 12 bytes each. */
const SCAN_PIXELS = 2 ** 19;
/** Only tiles that compress this well are likely to repeat. */
const REPEATED_TILE_BYTES = 64 * 1024;
const REPEATED_TOTAL_BYTES = 32 * 2 ** 20;

class PixelScanner implements Disposable {
  readonly #scanner = new RunScanner();
  #format: PixelFormat | undefined;

  constructor(private readonly selection: Selection, private readonly file: string) {}

  /** The runs of `pixels`, a few rows at a time. Each is valid until the next. */
  *scan({ width, height, format, data, stride }: Pixels): Generator<Runs> {
    if (format !== this.#format) this.#scanner.setRule(scanRule(this.selection, format, this.file));
    this.#format = format;
    const step = Math.ceil(SCAN_PIXELS / width);
    for (let y = 0; y < height; y += step) {
      const rows = Math.min(step, height - y);
      const length = (rows - 1) * stride + width * pixelBytes(format);
      this.#scanner.input(length, width, rows).set(data.subarray(y * stride, y * stride + length));
      const found = this.#scanner.scan(stride);
      if (
        format.palette && this.selection.by === "colour" && found.runs.includes(UNDEFINED_COLOUR)
      ) {
        throw new SectileError(this.file, "some pixels are not in its palette. Use --value.");
      }
      yield found;
    }
  }

  /** All the runs of `pixels`, in memory of their own. */
  keep(pixels: Pixels): Runs {
    const parts = this.scan(pixels).map(({ runs, ends }) => [runs.slice(), ends.slice()]).toArray();
    if (parts.length === 1) return { runs: parts[0][0], ends: parts[0][1] };
    const runs = new Uint32Array(parts.reduce((sum, [part]) => sum + part.length, 0));
    const ends = new Uint32Array(pixels.height);
    let [used, y] = [0, 0];
    for (const [partRuns, partEnds] of parts) {
      runs.set(partRuns, used);
      for (const end of partEnds) ends[y++] = used + end;
      used += partRuns.length;
    }
    return { runs, ends };
  }

  [Symbol.dispose](): void {
    this.#scanner[Symbol.dispose]();
  }
}

/** The runs of tiles seen before, by their stored bytes. Most of a segmentation is one blank tile. */
class RepeatedTiles {
  readonly #seen = new Map<string, { bytes: Uint8Array; runs: Runs }>();
  #heldBytes = 0;

  async runsOf(block: Block, scanner: PixelScanner): Promise<Runs> {
    const { source } = block;
    if (!source || source.bytes.length > REPEATED_TILE_BYTES) {
      return scanner.keep(await block.decode());
    }
    const key = `${
      crc32(source.bytes)
    } ${source.left} ${source.top} ${block.width} ${block.height}`;
    const seen = this.#seen.get(key);
    if (seen && !Buffer.compare(seen.bytes, source.bytes)) return seen.runs;
    const runs = scanner.keep(await block.decode());
    this.#heldBytes += source.bytes.length + runs.runs.byteLength + runs.ends.byteLength + 512;
    if (this.#heldBytes > REPEATED_TOTAL_BYTES) {
      this.#seen.clear();
      this.#heldBytes = 0;
    }
    this.#seen.set(key, { bytes: source.bytes.slice(), runs });
    return runs;
  }
}

/** Joins one image row from a row of tiles, so that a seam never splits a run. */
function stitch(tiles: (Runs & { x: number })[], row: number, joined: Uint32Array): number {
  let used = 0;
  for (const { x, runs, ends } of tiles) {
    for (let at = row && ends[row - 1]; at < ends[row]; at += 3) {
      const start = x + runs[at];
      if (!used || joined[used - 2] !== start || joined[used - 1] !== runs[at + 2]) {
        joined[used] = start;
        joined[used + 2] = runs[at + 2];
        used += 3;
      }
      joined[used - 2] = x + runs[at + 1];
    }
  }
  return used;
}

/** Streams an image to `sink` as runs of selected pixels, holding no more than one block of it. */
export async function scanImage(
  image: Image,
  selection: Selection,
  sink: RowSink,
  [top, bottom]: Band = [0, image.height],
): Promise<void> {
  using scanner = new PixelScanner(selection, image.location);
  const repeated = new RepeatedTiles();
  const joined = new Uint32Array(3 * image.width);
  let tiles: (Runs & { x: number })[] = [];
  let next = top;
  for await (
    const block of image.blocks({ x: 0, y: top, width: image.width, height: bottom - top })
  ) {
    if (block.width === image.width && !block.source) {
      let { y } = block;
      for (const { runs, ends } of scanner.scan(await block.decode())) {
        for (let row = 0; row < ends.length; row++, y++) {
          if (y === next && y < bottom) sink(next++, runs, row && ends[row - 1], ends[row]);
        }
      }
      continue;
    }
    const found = await repeated.runsOf(block, scanner);
    if (found.runs.length) tiles.push({ ...found, x: block.x });
    if (block.x + block.width < image.width) continue;
    for (; next < Math.min(bottom, block.y + block.height); next++) {
      sink(next, joined, 0, stitch(tiles, next - block.y, joined));
    }
    tiles = [];
  }
  if (next !== bottom) throw new Error(`${next} of ${bottom} rows were read`);
}

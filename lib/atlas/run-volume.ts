import { swapEndian } from "../bytes.ts";
import { type ByteReader, readExactly } from "../codec/inflate.ts";
import { RunScanner } from "../codec/runs.ts";
import { SectileError } from "../errors.ts";
import { enforce } from "../limits.ts";
import { type Axes, type Shape, shapeOf, type Volume } from "./volume.ts";

/** How a file stores its voxels. */
export interface VoxelLayout {
  sizes: readonly number[];
  axes: Axes;
  bytes: number;
  type: "unsigned" | "signed" | "float";
  littleEndian: boolean;
}

const BAND_BYTES = 256 * 1024;

/**
 * A volume in memory as runs of equal voxels, in the order of its file: 25 MB for the 308 MB of the
 * Allen mouse. Axes are turned at look-up, so reorienting costs nothing.
 */
export class RunVolume implements Volume {
  readonly shape: Shape;
  /** Start, end and id of each run that is not 0. */
  #runs = new Uint32Array(0);
  /** Where each row's runs begin in #runs, and then where the last ends. */
  readonly #rows: Uint32Array;
  #rowCount = 0;

  constructor(
    private readonly file: string,
    private readonly sizes: readonly number[],
    private readonly axes: Axes,
  ) {
    this.shape = shapeOf(sizes, axes);
    this.#rows = new Uint32Array(sizes[1] * sizes[2] + 1);
  }

  /** Adds the next rows. `ends[i]` is where row i ends in `runs`. */
  append(runs: ArrayLike<number>, ends: ArrayLike<number>): void {
    const used = this.#rows[this.#rowCount];
    if (used + runs.length > this.#runs.length) {
      enforce("atlasRuns", (used + runs.length) / 3, this.file, "runs", "Is it a label volume?");
      // Pages that are never written cost nothing, so room is cheaper than copying.
      const larger = new Uint32Array(Math.max(2 ** 23, 2 * (used + runs.length)));
      larger.set(this.#runs.subarray(0, used));
      this.#runs = larger;
    }
    this.#runs.set(runs, used);
    for (let i = 0; i < ends.length; i++) this.#rows[++this.#rowCount] = used + ends[i];
  }

  sample(voxels: Int32Array): Promise<Uint32Array> {
    const ids = new Uint32Array(voxels.length / 3);
    const runs = this.#runs;
    const rows = this.#rows;
    // Read from a typed array, these stay machine integers in the loop.
    const turn = Int32Array.from(
      this.axes.flatMap(({ axis, flipped }, i) =>
        flipped ? [axis, -1, this.sizes[i] - 1] : [axis, 1, 0]
      ),
    );
    const a0 = turn[0], d0 = turn[1], o0 = turn[2];
    const a1 = turn[3], d1 = turn[4], o1 = turn[5];
    const a2 = turn[6], d2 = turn[7], o2 = turn[8];
    const rowsPerPlane = this.sizes[1] | 0;
    let nth = 0;
    for (let i = 0, at = 0; i < ids.length; i++, at += 3) {
      if (voxels[at] < 0) continue;
      const x = o0 + Math.imul(d0, voxels[at + a0]);
      const row = o1 + Math.imul(d1, voxels[at + a1]) +
        rowsPerPlane * (o2 + Math.imul(d2, voxels[at + a2]));
      const first = rows[row] | 0;
      const end = rows[row + 1] | 0;
      // Neighbouring rows are alike, so the search starts where the last one ended.
      let run = Math.min(first + nth, end);
      while (run > first && runs[run - 2] > x) run -= 3;
      while (run < end && runs[run + 1] <= x) run += 3;
      if (run < end && runs[run] <= x) ids[i] = runs[run + 2];
      nth = run - first;
    }
    return Promise.resolve(ids);
  }
}

export function checkVoxels(file: string, sizes: readonly number[]): void {
  if (sizes.length !== 3 || !sizes.every((size) => Number.isInteger(size) && size > 0)) {
    throw new SectileError(
      file,
      `its size is ${sizes.join(" × ").replaceAll("NaN", "?")}. Give a 3D volume of region ids.`,
    );
  }
  enforce("atlasVoxels", sizes[0] * sizes[1] * sizes[2], file, "voxels");
  enforce("atlasSide", Math.max(...sizes), file, "voxels on one side");
}

function notAnId(file: string, value: number | bigint): SectileError {
  return new SectileError(
    file,
    `a voxel holds ${value}, which is not a region id. Give the annotation volume, with whole ` +
      "numbers from 0 to 4,294,967,295 (up to 16,777,216 if they are 32-bit floats).",
  );
}

/** Rewrites 64-bit voxels as 32-bit ids at the start of the band. */
function narrow(file: string, band: Uint8Array, type: VoxelLayout["type"]): void {
  const count = band.length / 8;
  const wide = type === "float"
    ? new Float64Array(band.buffer, band.byteOffset, count)
    : new BigInt64Array(band.buffer, band.byteOffset, count);
  const ids = new Uint32Array(band.buffer, band.byteOffset, count);
  for (let i = 0; i < count; i++) {
    const value = Number(wide[i]);
    if (value >>> 0 !== value) throw notAnId(file, value);
    ids[i] = value;
  }
}

/** Checks the values of signed or float runs, and makes floats whole numbers. */
function toIds(file: string, runs: Uint32Array, { type, bytes }: VoxelLayout): void {
  const floats = new Float32Array(runs.buffer, runs.byteOffset, runs.length);
  const unused = 32 - 8 * bytes;
  for (let at = 2; at < runs.length; at += 3) {
    const value = type === "float" ? floats[at] : runs[at] << unused >> unused;
    // Above 2^24 a float32 stands for several ids, and the Allen atlas has such ids.
    if (value >>> 0 !== value || (type === "float" && value > 2 ** 24)) throw notAnId(file, value);
    runs[at] = value;
  }
}

/** Reads a stream of voxels a band at a time. */
export async function readRunVolume(
  file: string,
  reader: ByteReader,
  layout: VoxelLayout,
): Promise<RunVolume> {
  const { sizes, bytes } = layout;
  const volume = new RunVolume(file, sizes, layout.axes);
  const size = Math.min(bytes, 4);
  const bandRows = Math.ceil(BAND_BYTES / (sizes[0] * bytes));
  using scanner = new RunScanner({ by: "value", values: [], sampleBytes: size, pixelBytes: size });
  for (let left = sizes[1] * sizes[2]; left > 0; left -= bandRows) {
    const rows = Math.min(left, bandRows);
    const band = scanner.input(rows * sizes[0] * bytes, sizes[0], rows);
    await readExactly(reader, band);
    if (bytes > 1 && !layout.littleEndian) swapEndian(band, bytes);
    if (bytes === 8) narrow(file, band, layout.type);
    const { runs, ends } = scanner.scan(sizes[0] * size);
    if (bytes < 8 && layout.type !== "unsigned") toIds(file, runs, layout);
    volume.append(runs, ends);
  }
  await reader.finish();
  return volume;
}

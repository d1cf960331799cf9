import { inflateReader } from "../../codec/inflate.ts";
import { type File, streamFile } from "../../store/file.ts";
import { RunVolume } from "../run-volume.ts";
import { QUICKNII_AXES } from "../volume.ts";
import type { VolumeHeader } from "./format.ts";

/** What a LocaliZoom atlas's JSON says of its `.pack`. */
export interface PackLayout {
  sizes: number[];
  encoding: 1 | 2 | 3;
  /** The region id of each label index. */
  ids: number[];
}

const BUFFER_BYTES = 2 ** 20;
const LONGEST_PAIR = 16;

/** Raw DEFLATE of (label index, run length − 1) pairs. Runs go on from one row to the next. */
export function openPack(file: File, { sizes, encoding, ids }: PackLayout): VolumeHeader {
  const load: VolumeHeader["load"] = async (axes) => {
    using reader = inflateReader("raw", streamFile(file));
    const volume = new RunVolume(file.location, sizes, axes);
    const [width, buffer] = [sizes[0], new Uint8Array(BUFFER_BYTES)];
    let [at, end, x, left] = [0, 0, 0, sizes[0] * sizes[1] * sizes[2]];
    const short = (): number =>
      buffer[at] < 128 ? buffer[at++] : (buffer[at++] - 128) * 256 + buffer[at++];
    const varint = (): number => {
      let value = 0;
      for (let scale = 1; scale < 2 ** 42; scale *= 128) {
        value += buffer[at] % 128 * scale;
        if (buffer[at++] < 128) break;
      }
      return value;
    };
    let runs: number[] = [];
    while (left) {
      buffer.copyWithin(0, at, end);
      [at, end] = [0, end - at + await reader.read(buffer.subarray(end - at))];
      if (!end) throw new Error("the data ends too soon");
      const ends: number[] = [];
      while (at < (end === BUFFER_BYTES ? end - LONGEST_PAIR : end)) {
        const id = ids[encoding === 1 ? buffer[at++] : short()];
        let length = 1 + (encoding === 3 ? varint() : short());
        if (id === undefined || !((left -= length) >= 0) || at > end) {
          throw new Error("it does not fit its .json");
        }
        while (length) {
          const part = Math.min(length, width - x);
          if (id) runs.push(x, x + part, id);
          length -= part;
          x = (x + part) % width;
          if (!x) ends.push(runs.length);
        }
      }
      const unfinished = runs.splice(ends.at(-1) ?? 0);
      volume.append(runs, ends);
      runs = unfinished;
    }
    await reader.finish();
    return volume;
  };
  return { sizes, axes: QUICKNII_AXES, load };
}

import type { Band, Size } from "../image/image.ts";
import type { Signals } from "./patches.ts";

type Source = Signals["sources"][number];

/** For each new pixel, where its middle lies among the old ones. */
function placesOf([from, to]: Band, old: number, now: number): Float64Array {
  return Float64Array.from(
    { length: to - from },
    (_, i) => Math.max(0, Math.min(old - 1, (from + i + 0.5) * old / now - 0.5)),
  );
}

/** Beside what is unknown, it is the nearer of the two. */
function blend(one: number, two: number, part: number): number {
  const value = one + part * (two - one);
  return value === value ? value : part < 0.5 ? one : two;
}

function enlargedSource(source: Source, old: Size, size: Size): Source {
  return {
    async *values(band, columns) {
      const [xs, ys] = [
        placesOf(columns, old.width, size.width),
        placesOf(band, old.height, size.height),
      ];
      const [left, top] = [Math.floor(xs[0]), Math.floor(ys[0])];
      const rows = source.values([top, Math.ceil(ys.at(-1)!) + 1], [
        left,
        Math.ceil(xs.at(-1)!) + 1,
      ]);
      let [above, below] = [new Float32Array(xs.length), new Float32Array(xs.length)];
      const made = new Float32Array(xs.length);
      let [y, next] = [top, 0];
      for await (const row of rows) {
        [above, below] = [below, above];
        for (let i = 0; i < xs.length; i++) {
          below[i] = blend(row[Math.floor(xs[i]) - left], row[Math.ceil(xs[i]) - left], xs[i] % 1);
        }
        for (; ys[next] <= y; next++) {
          const part = ys[next] % 1;
          for (let i = 0; i < made.length; i++) {
            made[i] = part ? blend(above[i], below[i], part) : below[i];
          }
          yield made;
        }
        y++;
      }
    },
  };
}

/** By linear interpolation, for a network that was trained on finer pixels. */
export function enlarged(signals: Signals, factor: number): Signals {
  const [width, height] = [signals.width, signals.height].map((side) => Math.round(side * factor));
  const sources = signals.sources.map((source) =>
    enlargedSource(source, signals, { width, height })
  );
  return { width, height, sources };
}

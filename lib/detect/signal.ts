import { SectileError } from "../errors.ts";
import { channelNames, checkPlainSamples, CLEAR, readChannels } from "../image/channels.ts";
import type { Pixels } from "../image/image.ts";
import { Scratch } from "../image/samples.ts";
import { asRgb } from "../stain/normalise.ts";
import { DENSITY, parseStains, signalName, stainsOf, unmixing } from "../stain/stains.ts";

/** Histogram bins to one unit of optical density. A channel has one bin for each value. */
const BINS_PER_DENSITY = 1000;

/** The one number for each pixel that is held against the threshold. */
export interface Signal {
  binsPerUnit: number;
  /** A function that fills `row` with the values of the band's row `y`. */
  reader(band: Pixels): (y: number, row: Float32Array) => void;
}

function densitySignal(weights: number[], file: string): Signal {
  const [red, green, blue] = weights.map((weight) => DENSITY.map((density) => weight * density));
  const scratch = new Scratch();
  return {
    binsPerUnit: BINS_PER_DENSITY,
    reader(band) {
      const grey = band.format.channels === 1 && band.format.sampleBytes === 1 &&
        !band.format.palette && new Set(weights).size === 1;
      const { data, stride } = grey ? band : asRgb(band, file, scratch);
      const apart = grey ? 0 : 1;
      return (y, row) => {
        for (let x = 0, at = y * stride; x < row.length; x++, at += 1 + 2 * apart) {
          row[x] = Math.max(
            0,
            red[data[at]] + green[data[at + apart]] + blue[data[at + 2 * apart]],
          );
        }
      };
    },
  };
}

function channelSignal(name: string, stated: string[], file: string): Signal {
  let rows: Int32Array[] = [];
  return {
    binsPerUnit: 1,
    reader(band) {
      checkPlainSamples(band.format, file);
      const names = channelNames(band.format);
      const numbered = names.map((_, i) => `channel${i + 1}`).slice(
        0,
        band.format.palette ? 3 : band.format.channels,
      );
      const index = [stated, names, numbered].map((list) =>
        list.findIndex((other) => other.toLowerCase() === name)
      ).find((i) => i >= 0);
      if (index === undefined) {
        const offered = [...new Set([...stated, ...names])].join(", ");
        throw new SectileError(
          file,
          `it has no channel or stain "${name}". Detect on ${offered}, or on dab, haematoxylin, eosin or dark.`,
        );
      }
      if (rows.length !== names.length || rows[0].length !== band.width) {
        rows = names.map(() => new Int32Array(band.width));
      }
      return (y, row) => {
        readChannels(band, y, rows);
        for (let x = 0; x < row.length; x++) row[x] = rows[index][x] === CLEAR ? 0 : rows[index][x];
      };
    },
  };
}

/** `detect` names a stain, "dark" for the mean optical density, or a channel. */
export function signalOf(
  { detect, stains }: { detect: string; stains?: string },
  stated: string[],
  file: string,
): Signal {
  const name = signalName(detect);
  if (name === "dark") return densitySignal([1 / 3, 1 / 3, 1 / 3], file);
  const { names, vectors } = parseStains(stainsOf(detect, stains))!;
  if (names.includes(name)) return densitySignal(unmixing(vectors)[names.indexOf(name)], file);
  if (stains) throw new SectileError(file, `with these stains, detect on ${names.join(" or ")}.`);
  return channelSignal(detect.toLowerCase(), stated, file);
}

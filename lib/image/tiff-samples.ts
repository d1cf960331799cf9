import { swapEndian } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import type { PixelFormat, Pixels } from "./image.ts";
import { greyPalette, Scratch, unpackBits } from "./samples.ts";
import type { TiffPage } from "./tiff-page.ts";

const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, rgb: 2, palette: 3 };
const PREDICTOR = { none: 1, difference: 2, float: 3 };
const SAMPLE_TYPES = { 2: "signed", 3: "float" } as const;

/** The map holds all reds, then greens, then blues. QuPath's can be shorter than 256 of each. */
function paletteOf(map: ArrayLike<number>): Uint8Array {
  const count = Math.floor(map.length / 3);
  // Some writers put 8-bit values in the 16-bit fields.
  const shift = Array.from(map).some((value) => value > 255) ? 8 : 0;
  return Uint8Array.from(
    { length: 4 * count },
    (_, i) => i % 4 === 3 ? 255 : map[i % 4 * count + (i >> 2)] >> shift,
  );
}

function formatOf(page: TiffPage): PixelFormat {
  const { PhotometricInterpretation: photometric, SamplesPerPixel: channels } = page;
  const bits = page.BitsPerSample[0] ?? 0;
  const sampleType = SAMPLE_TYPES[page.SampleFormat as 2 | 3];
  const problem = photometric > PHOTOMETRIC.palette
    ? `colour model ${photometric}`
    : ![1, 2, 4, 8, 16, 32, 64].includes(bits) || (bits < 8 && channels > 1) ||
        Array.from(page.BitsPerSample).some((other) => other !== bits) ||
        (sampleType === "float" && bits < 32) || page.SampleFormat > 4
    ? `this kind of ${bits}-bit sample`
    : page.Predictor > PREDICTOR.float || (page.Predictor > PREDICTOR.none && bits < 8)
    ? `predictor ${page.Predictor}`
    : page.FillOrder !== 1
    ? "reversed bit order"
    : photometric === PHOTOMETRIC.whiteIsZero && (bits > 8 || channels > 1)
    ? "an inverted deep image"
    : photometric === PHOTOMETRIC.palette && (!page.ColorMap || channels > 1 || bits > 16)
    ? "this kind of palette"
    : undefined;
  if (problem) {
    const remedy = "Save it as an 8-bit RGB, grey or palette image.";
    throw new SectileError(
      page.file.location,
      `a TIFF with ${problem} is not supported. ${remedy}`,
    );
  }
  const extra = page.ExtraSamples;
  const format: PixelFormat = {
    channels,
    sampleBytes: bits <= 8 ? 1 : bits === 16 ? 2 : 4,
    alpha: channels > 1 && [1, 2].includes(extra[extra.length - 1]),
    sampleType,
  };
  if (photometric === PHOTOMETRIC.palette) format.palette = paletteOf(page.ColorMap!);
  else if (bits < 8 || photometric === PHOTOMETRIC.whiteIsZero) {
    format.palette = greyPalette(bits, photometric === PHOTOMETRIC.whiteIsZero);
  }
  return format;
}

/** Adds each little-endian sample of `size` bytes to the one `step` bytes before it. */
function accumulate(row: Uint8Array, size: number, step: number): void {
  if (size === 1) { for (let i = step; i < row.length; i++) row[i] += row[i - step]; }
  else {
    for (let at = step; at < row.length; at += size) {
      for (let i = at, carry = 0; i < at + size; i++, carry >>= 8) {
        row[i] = carry += row[i] + row[i - step];
      }
    }
  }
}

/** Turns a TIFF's decompressed bytes into pixels: byte order, predictors, bit depths and planes. */
export class TiffSamples {
  readonly format: PixelFormat;
  readonly planes: number;
  /** Stored bytes in one row of one plane. */
  readonly rowBytes: number;
  readonly #bits: number;
  readonly #scratch = new Scratch();

  constructor(private readonly page: TiffPage, private readonly width: number) {
    this.format = formatOf(page);
    this.#bits = page.BitsPerSample[0];
    this.planes = page.PlanarConfiguration === 2 ? page.SamplesPerPixel : 1;
    this.rowBytes = Math.ceil(width * page.SamplesPerPixel / this.planes * this.#bits / 8);
  }

  /** Each plane must begin on an 8-byte boundary, and is changed in place. */
  toPixels(planes: Uint8Array[], height: number): Pixels {
    const { format, width, rowBytes } = this;
    const size = format.sampleBytes;
    const stride = width * format.channels * size;
    if (planes.some((plane) => plane.length < height * rowBytes)) throw new Error("too few pixels");
    const plain = planes.map((plane) => this.#restore(plane.subarray(0, height * rowBytes)));
    if (plain.length === 1 && this.#bits >= 8) {
      return { width, height, format, stride, data: plain[0] };
    }
    const data = this.#scratch.take(stride * height);
    if (this.#bits < 8) {
      for (let y = 0; y < height; y++) {
        const row = data.subarray(y * width, (y + 1) * width);
        unpackBits(plain[0].subarray(y * rowBytes), this.#bits, row);
      }
    } else {
      plain.forEach((plane, channel) => {
        for (let from = 0, to = channel * size; from < plane.length; to += size * plain.length) {
          for (let k = 0; k < size; k++) data[to + k] = plane[from++];
        }
      });
    }
    return { width, height, format, stride, data };
  }

  #restore(plane: Uint8Array): Uint8Array {
    const { page, rowBytes } = this;
    const size = Math.ceil(this.#bits / 8);
    const samples = page.SamplesPerPixel / this.planes;
    if (size > 1 && !page.littleEndian && page.Predictor !== PREDICTOR.float) {
      swapEndian(plane, size);
    }
    for (let at = 0; page.Predictor > PREDICTOR.none && at < plane.length; at += rowBytes) {
      const row = plane.subarray(at, at + rowBytes);
      if (page.Predictor === PREDICTOR.difference) accumulate(row, size, samples * size);
      else {
        // The row holds all the samples' highest bytes, then all the next, and so on.
        accumulate(row, 1, samples);
        const count = rowBytes / size;
        row.slice().forEach((byte, i) => row[i % count * size + size - 1 - (i / count | 0)] = byte);
      }
    }
    return size === 8 ? this.#narrow(plane) : plane;
  }

  /** NumPy saves masks with 64 bits by default; their values fit in 32. */
  #narrow(plane: Uint8Array): Uint8Array {
    const { buffer, byteOffset } = plane;
    const count = plane.length / 8;
    if (this.format.sampleType === "float") {
      new Float32Array(buffer, byteOffset, count).set(new Float64Array(buffer, byteOffset, count));
    } else {
      const words = new Int32Array(buffer, byteOffset, 2 * count);
      for (let i = 0; i < count; i++) {
        const [low, high] = [words[2 * i], words[2 * i + 1]];
        if (high !== 0 && high !== low >> 31) throw new Error("a value needs more than 32 bits");
        words[i] = low;
      }
    }
    return plane.subarray(0, 4 * count);
  }
}

import { crop, pixelBytes, type PixelFormat, type Pixels, type Size } from "../image/image.ts";

/** A tile of the level that has been halved `halvings` times. Its pixels are valid until the next. */
export interface PyramidTile {
  halvings: number;
  column: number;
  row: number;
  pixels: Pixels;
}

export function halved({ width, height }: Size, halvings: number): Size {
  return { width: Math.ceil(width / 2 ** halvings), height: Math.ceil(height / 2 ** halvings) };
}

/** Half the size each way: by the mean of four pixels, or by taking one so that no colour is made up. */
function halve(
  { width, height, format, data, stride }: Pixels,
  blend: boolean,
  output: Uint8Array,
): Pixels {
  const [half, step, { channels }] = [halved({ width, height }, 1), pixelBytes(format), format];
  const [from, to] = [data, output].map((bytes) =>
    blend && format.sampleBytes === 2 ? new Uint16Array(bytes.buffer) : bytes
  );
  const [unit, pitch] = blend ? [channels, stride / format.sampleBytes] : [step, stride];
  for (let y = 0, at = 0; y < height; y += 2) {
    const below = y + 1 < height ? pitch : 0;
    for (let x = 0; x < width; x += 2) {
      const right = x + 1 < width ? unit : 0;
      for (let i = y * pitch + x * unit, end = i + unit; i < end; i++) {
        to[at++] = blend
          ? from[i] + from[i + right] + from[i + below] + from[i + below + right] + 2 >> 2
          : from[i];
      }
    }
  }
  return { ...half, format, data: output, stride: half.width * step };
}

/** One level's current row of tiles. When it is full, it is cut up and halved into the next level. */
class Strip {
  readonly #data: Uint8Array;
  readonly #halved: Uint8Array;
  readonly #stride: number;
  readonly #next?: Strip;
  #y = 0;

  constructor(
    private readonly setup: CascadeSetup,
    private readonly format: PixelFormat,
    private readonly halvings: number,
  ) {
    const { width, height } = halved(setup, halvings);
    this.#stride = width * pixelBytes(format);
    this.#data = new Uint8Array(this.#stride * Math.min(height, setup.tilePx));
    this.#halved = new Uint8Array(Math.ceil(width / 2) * pixelBytes(format) * setup.tilePx / 2);
    if (halvings + 1 < setup.levels) this.#next = new Strip(setup, format, halvings + 1);
  }

  *add(band: Pixels): Generator<PyramidTile> {
    const { setup: { tilePx, blend }, format, halvings } = this;
    const [stride, { width, height: bottom }] = [this.#stride, halved(this.setup, halvings)];
    for (let y = 0; y < band.height; y++) {
      this.#data.set(
        band.data.subarray(y * band.stride, y * band.stride + stride),
        this.#y % tilePx * stride,
      );
      if (++this.#y % tilePx && this.#y < bottom) continue;
      const [row, height] = [Math.floor((this.#y - 1) / tilePx), (this.#y - 1) % tilePx + 1];
      const strip = { width, height, format, stride, data: this.#data };
      for (let x = 0; x < width; x += tilePx) {
        yield {
          halvings,
          column: x / tilePx,
          row,
          pixels: crop(strip, { x, y: 0, width: Math.min(tilePx, width - x), height }),
        };
      }
      if (this.#next) yield* this.#next.add(halve(strip, blend, this.#halved));
    }
  }
}

export interface CascadeSetup extends Size {
  tilePx: number;
  levels: number;
  blend: boolean;
}

/** Every tile of every level, from one pass over the image and one row of tiles for each level. */
export async function* cascade(
  bands: AsyncIterable<Pixels> | Iterable<Pixels>,
  setup: CascadeSetup,
): AsyncGenerator<PyramidTile> {
  let top: Strip | undefined;
  for await (const band of bands) yield* (top ??= new Strip(setup, band.format, 0)).add(band);
}

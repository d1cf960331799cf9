import { Recent } from "../cache.ts";
import type { Image, Level, Pixels, Rect, Size, SlideFacts } from "../image/image.ts";
import type { Display } from "./display.ts";
import { autoTop, render } from "./render.ts";

export const TILE_PX = 512;

export function downsampleOf(full: Size, level: Size): number {
  return (full.width / level.width + full.height / level.height) / 2;
}

/** The smallest level that is no coarser than `downsample`, give or take its rounded size. */
export function bestLevel(levels: readonly Size[], downsample: number): number {
  return Math.max(
    0,
    levels.findLastIndex((level) => downsampleOf(levels[0], level) <= downsample * 1.02),
  );
}

/** Any image as a pyramid: its own levels, and below them halvings that are made as they are read. */
export class PyramidView {
  readonly sizes: Size[];
  readonly #measured = new Recent<number | undefined>(2);

  static async of(image: Image): Promise<PyramidView> {
    return new PyramidView(image, await image.describe?.() ?? { levels: [image] });
  }

  private constructor(readonly image: Image, readonly facts: SlideFacts) {
    this.sizes = facts.levels.map(({ width, height }) => ({ width, height }));
    for (let last; last = this.sizes.at(-1)!, Math.max(last.width, last.height) > TILE_PX;) {
      this.sizes.push({ width: Math.ceil(last.width / 2), height: Math.ceil(last.height / 2) });
    }
  }

  /** `rect` is in pixels of `size`, which is the whole image at some scale. */
  read(size: Size, rect: Rect, display?: Display): Promise<Pixels> {
    const { levels } = this.facts;
    const level = levels[bestLevel(levels, downsampleOf(levels[0], size))];
    const [across, down] = [level.width / size.width, level.height / size.height];
    const source = {
      x: rect.x * across,
      y: rect.y * down,
      width: rect.width * across,
      height: rect.height * down,
    };
    return render(level, source, rect, display);
  }

  thumbnail(most: Size, display?: Display): Promise<Pixels> {
    const size = fitted(this.image, most);
    return this.read(size, { x: 0, y: 0, ...size }, display);
  }

  autoTop(): Promise<number | undefined> {
    const { levels } = this.facts;
    const level: Level = levels.findLast(({ width }) => width >= 1024) ?? levels[0];
    return this.#measured.get("top", () => autoTop(level));
  }

  /** The commonest colour, which in a segmentation is what is not labelled. */
  background(): Promise<number | undefined> {
    return this.#measured.get("background", async () => {
      const { data } = await this.thumbnail({ width: 128, height: 128 }, {
        top: await this.autoTop(),
      });
      return [...Map.groupBy(new Int32Array(data.buffer), (colour) => colour)].sort((a, b) =>
        b[1].length - a[1].length
      )[0][0];
    });
  }
}

/** `size` shrunk to fit in `most`, keeping its shape. */
export function fitted(size: Size, most: Size): Size {
  const scale = Math.min(1, most.width / size.width, most.height / size.height);
  return {
    width: Math.max(1, Math.round(size.width * scale)),
    height: Math.max(1, Math.round(size.height * scale)),
  };
}

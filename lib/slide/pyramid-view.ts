import { Recent } from "../cache.ts";
import {
  type Image,
  type Level,
  LOSSY_TOLERANCE,
  type Pixels,
  type Rect,
  type Size,
  type SlideFacts,
} from "../image/image.ts";
import { sampleReader } from "../image/values.ts";
import { colourReader, type Display } from "./display.ts";
import { autoTop, render, sampleGrid } from "./render.ts";

export const TILE_PX = 512;
const BACKGROUND_GRID = { width: 256, height: 256 };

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
  readonly #measured = new Recent<number | undefined>(4);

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

  /** The commonest colour of what is not `label`: colours as #rrggbb or values, with commas, or "any" but 0. */
  background(label = ""): Promise<number | undefined> {
    return this.#measured.get(`background ${label}`, async () => {
      const [{ levels }, top] = [this.facts, await this.autoTop()];
      const level = levels.findLast(({ width }) => width >= BACKGROUND_GRID.width) ?? levels[0];
      const counts = new Map<number, number>();
      const whole = { x: 0, y: 0, width: level.width, height: level.height };
      await sampleGrid(level, whole, BACKGROUND_GRID, (pixels) => {
        const [shownAt, isLabel] = [colourReader(pixels, { top }), labelTest(pixels, label)];
        return (at) => isLabel(at) || counts.set(shownAt(at), (counts.get(shownAt(at)) ?? 0) + 1);
      });
      return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
    });
  }
}

function labelTest(pixels: Pixels, label: string): (at: number) => boolean {
  const [valueAt, colourAt] = [sampleReader(pixels), colourReader(pixels, {})];
  if (label === "any") return (at) => valueAt(at) > 0;
  const listed = label.split(",").filter(Boolean);
  if (!label.startsWith("#")) return (at) => listed.includes(String(valueAt(at)));
  const colours = listed.map((hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)));
  return (at) =>
    colours.some((own) =>
      own.every((part, k) => Math.abs((colourAt(at) >> 8 * k & 255) - part) <= LOSSY_TOLERANCE)
    );
}

/** `size` shrunk to fit in `most`, keeping its shape. */
export function fitted(size: Size, most: Size): Size {
  const scale = Math.min(1, most.width / size.width, most.height / size.height);
  return {
    width: Math.max(1, Math.round(size.width * scale)),
    height: Math.max(1, Math.round(size.height * scale)),
  };
}

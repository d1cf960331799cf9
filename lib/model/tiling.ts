/** How a section is cut for a network, and how a tile is brought to a size that it takes. */
import type { Patch, Tiling } from "../cells/finder.ts";
import { SectileError } from "../errors.ts";
import type { Rect, Size } from "../image/image.ts";
import { type Description, lengthFor, type Lengths, type Pair, pair } from "./description.ts";
import type { Planes } from "./tensor.ts";

/** A tile with its margins. Larger ones waste less on margins, but memory grows with their area. */
export const WINDOW_PX = 640;
/** The margin for whole cells, and for a network that does not state its halo. */
const USUAL_MARGIN_PX = 64;

function cropOf({ outputs }: Description): Pair {
  return pair((axis) => Math.max(...outputs.map(({ placing }) => placing[axis].crop)));
}

/** `wholeCells` asks for a margin that holds them, which a halo need not. */
export function tilingOf(
  file: string,
  description: Description,
  size: Size,
  { wholeCells, windowPx }: { wholeCells: boolean; windowPx: number },
): Tiling {
  const { input: { lengths }, outputs } = description;
  const placings = outputs.flatMap(({ placing }) => [placing.x, placing.y]);
  const crop = cropOf(description);
  const longest = pair((axis) => lengthFor(lengths[axis], windowPx));
  const shortest = Math.min(longest.x, longest.y);
  // Tiles start at multiples of this, so that all of them pool the same pixels together.
  const coarsest = Math.max(...placings.map(({ grid }) => grid));
  const step = Math.max(lengths.x.step, lengths.y.step) || (shortest >= 128 ? 16 : 1);
  const unit = coarsest * Math.ceil(Math.min(step, USUAL_MARGIN_PX / 2) / coarsest);
  const roundUp = (length: number): number => unit * Math.ceil(length / unit);

  const inner = shortest - 2 * Math.max(crop.x, crop.y);
  const usual = Math.min(USUAL_MARGIN_PX, unit * Math.floor(inner / 4 / unit));
  const margin = roundUp(Math.max(
    ...placings.map(({ crop, halo }) => crop + Math.max(halo ?? usual, wholeCells ? usual : 0)),
  ));
  const along = (axis: "x" | "y", length: number): number => {
    if (length + 2 * crop[axis] <= longest[axis]) return length;
    const window = Math.max(longest[axis], lengthFor(lengths[axis], 3 * margin));
    const most = unit * Math.floor((window - 2 * margin) / unit);
    // Equal tiles, since a sliver at the end would be a poor sample for a network that normalises.
    if (most > 0) return roundUp(length / Math.ceil(length / most));
    const problem = `its halo leaves nothing of the ${window} pixels that it takes.`;
    throw new SectileError(file, `${problem} Export it for a larger size.`);
  };
  return { tile: { width: along("x", size.width), height: along("y", size.height) }, margin };
}

/** What the network is given for a tile: its patch, and more where that is too small. */
export function windowOf(description: Description, patch: Rect, core: Rect): Rect {
  const crop = cropOf(description);
  const span = (axis: "x" | "y", side: keyof Size, lengths: Lengths): [number, number] => {
    const start = Math.min(patch[axis], core[axis] - crop[axis]);
    const end = Math.max(patch[axis] + patch[side], core[axis] + core[side] + crop[axis]);
    return [start, lengthFor(lengths, end - start)];
  };
  const [x, width] = span("x", "width", description.input.lengths.x);
  const [y, height] = span("y", "height", description.input.lengths.y);
  return { x, y, width, height };
}

function mirrored(at: number, length: number): number {
  const folded = Math.abs(at) % Math.max(1, 2 * length - 2);
  return folded < length ? folded : 2 * length - 2 - folded;
}

/** The patch, mirrored beyond its edges. Where it has no value, each channel has its `ground`. */
export function fillWindow(patch: Patch, window: Rect, ground: number[]): Planes {
  const { width, height } = window;
  const columns = Int32Array.from(
    { length: width },
    (_, x) => mirrored(window.x + x - patch.x, patch.width),
  );
  const planes = patch.planes.map((from, channel) => {
    const plane = new Float32Array(width * height);
    for (let y = 0; y < height; y++) {
      const row = mirrored(window.y + y - patch.y, patch.height) * patch.width;
      for (let x = 0; x < width; x++) {
        const value = from[row + columns[x]];
        plane[y * width + x] = Number.isFinite(value) ? value : ground[channel];
      }
    }
    return plane;
  });
  return { width, height, planes };
}

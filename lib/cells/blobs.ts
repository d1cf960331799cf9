/**
 * Finds cells as blobs of about one diameter, with no training:
 *
 * 1. The ground is an opening two diameters wide, and heights are measured from it.
 * 2. The response is a difference of two blurs, less the ground's own, over the threshold for that place.
 * 3. Near a response, a pixel is inside if it is about half as high as the highest nearby.
 * 4. Those shapes are split at their necks.
 * 5. A piece is a cell if it is large enough, and its best response is above 1 / sensitivity.
 */
import type { Rect, Size } from "../image/image.ts";
import { type Basin, Basins } from "./basins.ts";
import type { Cell, Finder, Patch } from "./finder.ts";
import { Planes } from "./planes.ts";
import type { Scales } from "./scales.ts";
import { between, type Thresholds, thresholdsAlong } from "./thresholds.ts";

const TILE_PX = { width: 1280, height: 1024 };
/** The outline lies at this share of the height, and this share of the threshold above that. */
const OUTLINE = { ofHeight: 0.45, ofThreshold: 0.15 };
/** No blob responds with more than this share of its height over the highest ground nearby. A ragged edge does. */
const STEEPEST = 0.6;
/** Of the ground's onward rise: the response that a cell on a slope gives the ground by holding it up. */
const HELD_UP = 0.25;
/** Of the response that makes a cell, for pixels near it to be looked at. */
const LOOKED_AT = 0.5;
/** In areas of a disc of the diameter. Between the two, a piece needs a stronger response. */
const AREA = { least: 0.15, full: 0.6, power: 0.3 };
/** A cell this many times above the threshold is outlined on less of a blur, and at twice that on this share of none. */
const SHARP = { from: 4, share: 0.7 };
const CHAMFER_UNIT = 5;

export interface BlobSetup {
  section: Size;
  scales: Scales;
  thresholds: Thresholds;
  sensitivity: number;
  tile?: Size;
}

interface Shapes {
  inside: Float32Array;
  heights: Float32Array;
  responses: Float32Array;
  spare: Float32Array;
}

/** How far around a tile each thing must be right: the sum of how far the steps after it look. */
function marginsOf(
  { reach, ground, fine, smooth, wider, near, around, depth }: Scales,
): Record<"ground" | "signal" | "patch", number> {
  const [sight, distance, opening, rim] = [ground, ground, 2 * ground, 6];
  const responses = reach + sight + fine.taps + distance + around + rim;
  const level = responses + Math.max(2 * near, wider.taps * wider.spacing);
  const signal = level + opening + smooth.taps;
  return { ground: level, signal, patch: signal + 2 * depth };
}

function shapesIn(
  planes: Planes,
  core: Rect,
  { scales, thresholds, sensitivity }: BlobSetup,
): Shapes {
  const { kernels, width, all: [signal, fine, smooth, wide, best, ground, blurred, beyond], rows } =
    planes;
  const [{ every }, margins] = [scales, marginsOf(scales)];
  planes.narrow(core, margins.signal);
  planes.blur(signal, fine, scales.fine);
  planes.blur(signal, smooth, scales.smooth, every);
  planes.blur(smooth, wide, scales.wider, every);
  planes.extreme("least", smooth, ground, scales.ground, every);
  planes.extreme("most", ground, ground, scales.ground, every);
  const rowOf = (plane: Float32Array, y: number): number => plane.byteOffset + 4 * y * width;
  const [top, bottom] = planes.narrow(core, margins.ground);
  planes.blur(ground, blurred, scales.wider, every);
  planes.extreme("most", ground, best, scales.near, every, { keeps: true });
  planes.extreme("most", best, beyond, scales.near, every, { keeps: true });
  for (let y = top, held = -1; y < bottom; y++) {
    if ((planes.y + y) % every) continue;
    const [above, below, part] = between(planes.y + y, thresholds.block.height, thresholds.rows);
    if (above !== held) {
      [above, below].forEach((row, i) => thresholdsAlong(thresholds, row, planes.x, rows[i]));
      held = above;
    }
    kernels.standOut(
      rowOf(smooth, y),
      rowOf(wide, y),
      rowOf(ground, y),
      rowOf(blurred, y),
      rowOf(best, y),
      rowOf(beyond, y),
      width,
      rows[0].byteOffset,
      rows[1].byteOffset,
      part,
      OUTLINE.ofThreshold,
      STEEPEST,
      HELD_UP,
    );
  }
  const [inside, peaks, base, responses] = [fine, ground, smooth, wide];
  planes.extreme("most", peaks, peaks, scales.near, every);
  planes.extreme("most", responses, best, scales.around, every);
  const farthest = CHAMFER_UNIT * scales.ground;
  for (let y = top + 1; y < bottom; y++) {
    const own = y - Math.abs((planes.y + y) % every);
    kernels.markInside(
      rowOf(inside, y),
      rowOf(signal, y),
      rowOf(base, own),
      rowOf(peaks, own),
      rowOf(best, own),
      width,
      OUTLINE.ofHeight,
      LOOKED_AT / sensitivity,
      farthest,
      SHARP.from,
      SHARP.share,
    );
  }
  // A cell may go on into what is unknown, so that is no outline.
  planes.fillUnknown(inside, farthest);
  kernels.chamfer(planes.addressOf(inside), width, bottom - top);
  planes.blur(inside, peaks, scales.fine);
  planes.fillUnknown(inside, 0);
  return { inside, heights: peaks, responses, spare: signal };
}

/** A basin's runs, and its best response away from what is unknown, where mirrored noise is stronger. */
function traced(
  { first, last, left, right }: Basin,
  { owners, owner, responses }: { owners: Int32Array; owner: number; responses: Float32Array },
  { x: offsetX, y: offsetY, width }: Rect,
  { smooth, every }: Scales,
): { runs: number[]; best: number } {
  const clearance = every * Math.round(smooth.sigmaPx / every);
  const [runs, down] = [[] as number[], clearance * width];
  let best = 0;
  for (let y = Math.floor(first / width); y * width <= last; y++) {
    const responds = (offsetY + y) % every === 0;
    for (let x = left, at = y * width + x; x <= right; x++, at++) {
      if (owners[at] !== owner) continue;
      const start = x;
      for (; owners[at] === owner; x++, at++) {
        if (!responds || !(responses[at] > best)) continue;
        const beside = responses[at - clearance] + responses[at + clearance] +
          responses[at - down] + responses[at + down];
        if (beside > -Infinity) best = responses[at];
      }
      runs.push(offsetY + y, offsetX + start, offsetX + x);
    }
  }
  return { runs, best };
}

function cellsIn(patch: Patch, core: Rect, setup: BlobSetup): Cell[] {
  const { section, scales, sensitivity, scales: { reach, diameter } } = setup;
  const planes = new Planes(patch, section, scales);
  const { inside, heights, responses, spare } = shapesIn(planes, core, setup);
  const { width } = planes;
  const basins = new Basins(
    { width, inside, heights, reach, sight: scales.ground },
    new Int32Array(spare.buffer, spare.byteOffset, spare.length),
  );
  const [x, y] = [Math.max(0, core.x - reach), Math.max(0, core.y - reach)];
  basins.fill({
    x: x - planes.x,
    y: y - planes.y,
    width: Math.min(section.width, core.x + core.width + reach) - x,
    height: Math.min(section.height, core.y + core.height + reach) - y,
  });
  const disc = Math.PI * diameter ** 2 / 4;
  return basins.found.flatMap((basin, i): Cell[] => {
    const across = planes.x + basin.summit % width - core.x;
    const down = planes.y + Math.floor(basin.summit / width) - core.y;
    const area = basin.area / disc;
    if (across < 0 || across >= core.width || down < 0 || down >= core.height) return [];
    if (area <= AREA.least) return [];
    const own = { owners: basins.owners, owner: i + 1, responses };
    const { runs, best } = traced(basin, own, planes, scales);
    const score = best * Math.min(1, area / AREA.full) ** AREA.power;
    return score * sensitivity > 1 ? [{ score, runs: Int32Array.from(runs) }] : [];
  });
}

export function blobFinder(setup: BlobSetup): Finder {
  return {
    tile: setup.tile ?? TILE_PX,
    margin: marginsOf(setup.scales).patch,
    seaming: "apart",
    find: (patch, core) => cellsIn(patch, core, setup),
  };
}

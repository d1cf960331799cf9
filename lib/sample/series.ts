import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { concat, utf8 } from "../bytes.ts";
import { publish } from "../engine/publish/publish.ts";
import { encodePng } from "../image/png-write.ts";
import { seededRandom } from "../random.ts";
import type { Marker, Placement } from "../registration/series.ts";
import { pixelToAtlas } from "../registration/transform.ts";
import type { Store } from "../store/store.ts";
import { csvText } from "../text/csv.ts";
import { jsonBytes } from "../json.ts";
import { REGIONS, sampleRegionAt, SHAPE, VOXEL_UM } from "./brain.ts";
import { stained } from "./stain.ts";

const SECTIONS = 10;
const PIXELS_PER_VOXEL = 8;
/** At most one cell lies in each square of this many pixels, so no two touch. */
const PLOT_PX = 12;
const WHITE_AND_RED = Uint8Array.of(255, 255, 255, 255, 255, 0, 0, 255);

/** The job that counts the sample, with paths relative to its folder. */
export const SAMPLE_JOB = {
  images: "segmentations",
  originals: "slides",
  alignment: "alignment.json",
  atlas: "atlas/annotation.nrrd",
  colour: "ff0000",
  out: "results",
};

/** Objects and pixels by region id, as they were drawn. */
export type Answers = Map<number, { objects: number; pixels: number }>;

function nrrd(): Uint8Array {
  const [width, length, height] = SHAPE;
  const voxels = new Uint8Array(width * length * height);
  for (let row = 0; row < length * height; row++) {
    for (let x = 0; x < width / 2; x++) {
      const id = sampleRegionAt(x, row % length, Math.floor(row / length));
      voxels[row * width + x] = voxels[(row + 1) * width - 1 - x] = id;
    }
  }
  const header = `NRRD0004\ntype: uint8\ndimension: 3\nsizes: ${SHAPE.join(" ")}\n` +
    `spacings: ${VOXEL_UM} ${VOXEL_UM} ${VOXEL_UM}\nencoding: gzip\n\n`;
  return concat([utf8(header), gzipSync(voxels)]);
}

function labels(): Uint8Array {
  const rows = REGIONS.map(([id, name, acronym, parent, hex]) => {
    const rgb = hex.match(/../g)!.map((pair) => parseInt(pair, 16));
    return [id, name, ...rgb, acronym, parent || null];
  });
  return utf8(csvText({ columns: ["idx", "name", "r", "g", "b", "acronym", "parent"], rows }));
}

/** Coronal, a little tilted, and warped as a real section would be. */
function placement(index: number, random: () => number): Placement {
  const [width, height] = [SHAPE[0] * PIXELS_PER_VOXEL, SHAPE[2] * PIXELS_PER_VOXEL];
  const markers = [[0.3, 0.3], [0.7, 0.3], [0.5, 0.75]].map(([across, down]): Marker => {
    const [x, y] = [across * width, down * height];
    return [x, y, Math.round(x + 50 * (random() - 0.5)), Math.round(y + 50 * (random() - 0.5))];
  });
  const anchoring = [0, 212 - 19 * index, SHAPE[2], SHAPE[0], 5, 0, 0, -7, -SHAPE[2]];
  return { width, height, anchoring, markers };
}

/** Whether every voxel in the box around `points` is in region `id`. */
function isUniform(points: number[][], id: number): boolean {
  const [xs, ys, zs] = [0, 1, 2].map((axis) => {
    const along = points.map((point) => Math.floor(point[axis]));
    const low = Math.min(...along);
    return Array.from({ length: Math.max(...along) - low + 1 }, (_, i) => low + i);
  });
  return xs.every((x) => ys.every((y) => zs.every((z) => sampleRegionAt(x, y, z) === id)));
}

/** Draws round cells, each well inside one region so that its answer is beyond doubt. */
function drawCells(section: Placement, random: () => number, answers: Answers): Uint8Array {
  const { width, height } = section;
  const toAtlas = pixelToAtlas(section);
  const regionAt = (x: number, y: number): number => {
    const [vx, vy, vz] = toAtlas(x, y).map(Math.floor);
    return sampleRegionAt(vx, vy, vz);
  };
  const plotMm2 = (PLOT_PX / PIXELS_PER_VOXEL * VOXEL_UM / 1000) ** 2;
  const mask = new Uint8Array(width * height);
  for (let top = 0; top + PLOT_PX <= height; top += PLOT_PX) {
    for (let left = 0; left + PLOT_PX <= width; left += PLOT_PX) {
      const [x, y] = [left, top].map((edge) => edge + 4 + Math.floor(4 * random()));
      const id = regionAt(x, y);
      const density = REGIONS.find(([other]) => other === id)?.[5] ?? 0;
      if (random() >= density * plotMm2 * (x < width / 2 ? 1 : 0.6)) continue;
      // A pixel takes its region from up to two map cells above and to the left of it.
      const corners = [-20, 4].flatMap((dx) => [-20, 4].map((dy) => toAtlas(x + dx, y + dy)));
      if (!isUniform(corners, id)) continue;
      const radius = 2 + 1.4 * random();
      const answer = answers.get(id) ?? { objects: 0, pixels: 0 };
      answers.set(id, answer);
      answer.objects++;
      for (let dy = -3; dy <= 3; dy++) {
        for (let dx = -3; dx <= 3; dx++) {
          if (Math.hypot(dx, dy) <= radius) answer.pixels += mask[(y + dy) * width + x + dx] = 1;
        }
      }
    }
  }
  return mask;
}

/** Writes the sample atlas and series below `folder`. The same every time. */
export async function writeSample(store: Store, folder: string): Promise<Answers> {
  const random = seededRandom(1);
  const answers: Answers = new Map();
  const [slices, files] = [[] as object[], new Map<string, Uint8Array>()];
  for (let index = 0; index < SECTIONS; index++) {
    const nr = 10 * (index + 1);
    const filename = `sample_s${String(nr).padStart(3, "0")}.png`;
    const section = placement(index, random);
    const data = drawCells(section, random, answers);
    files.set(`${SAMPLE_JOB.originals}/${filename}`, encodePng(stained(section, data, random), 1));
    const format = { channels: 1, sampleBytes: 1, alpha: false, palette: WHITE_AND_RED } as const;
    const png = encodePng({ ...section, format, data, stride: section.width });
    files.set(`${SAMPLE_JOB.images}/${filename}`, png);
    slices.push({ filename, nr, ...section });
  }
  const registration = { target: "Sample brain", "target-resolution": SHAPE, slices };
  files.set(SAMPLE_JOB.alignment, jsonBytes(registration));
  files.set("atlas/labels.csv", labels()).set(SAMPLE_JOB.atlas, nrrd());
  await publish(store, {
    out: folder,
    owner: "sample",
    outputs: [...files].map(([path, bytes]) => ({ path, body: () => bytes })),
    inputs: [],
    recognise: async ({ location, size }, path) =>
      size === files.get(path)?.length &&
      !Buffer.compare((await store.get(location))!, files.get(path)!),
  });
  return answers;
}

/** Images of known cells, and what a job found in them. */
import assert from "node:assert/strict";
import { fromArrayBuffer } from "geotiff";
import Papa from "papaparse";
import { seededRandom } from "../../lib/random.ts";
import { png, raster } from "./encode.ts";
import { starDistModel } from "./onnx.ts";

export function normal(random) {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** Each pixel's height, from discs `{ x, y, radius, height }` with a soft rim. */
export function heights({ width, height }, cells) {
  const all = new Float32Array(width * height);
  for (const cell of cells) {
    const reach = Math.ceil(cell.radius) + 1;
    for (let y = Math.max(0, cell.y - reach); y <= Math.min(height - 1, cell.y + reach); y++) {
      for (let x = Math.max(0, cell.x - reach); x <= Math.min(width - 1, cell.x + reach); x++) {
        const cover = Math.min(1, cell.radius + 0.5 - Math.hypot(x - cell.x, y - cell.y));
        all[y * width + x] = Math.max(all[y * width + x], cover * cell.height);
      }
    }
  }
  return all;
}

/** `ground` and `noise` are numbers, or functions of x and y. */
export function fluorescence({ width, height, ground = 40, noise = 0, seed = 1 }, cells = []) {
  const [random, own] = [seededRandom(seed), heights({ width, height }, cells)];
  const at = (value, x, y) => typeof value === "function" ? value(x, y) : value;
  return raster(
    width,
    height,
    1,
    (x, y) =>
      Math.max(
        0,
        Math.round(at(ground, x, y) + own[y * width + x] + at(noise, x, y) * normal(random)),
      ),
  );
}

/** One cell in each square of `pitch` pixels, a little off its middle. `more` may change it, or give null. */
export function scattered({ width, height }, pitch, more = () => ({}), seed = 2) {
  const [random, cells] = [seededRandom(seed), []];
  for (let j = pitch / 2; j + pitch / 2 <= height; j += pitch) {
    for (let i = pitch / 2; i + pitch / 2 <= width; i += pitch) {
      const [x, y] = [i, j].map((middle) => Math.round(middle + (random() - 0.5) * pitch / 4));
      const own = more({ x, y }, random);
      if (own) cells.push({ x, y, radius: 6, height: 100, ...own });
    }
  }
  return cells;
}

export function plainCsv(project, name) {
  const options = { header: true, delimiter: ",", dynamicTyping: true, skipEmptyLines: true };
  const { data, errors } = Papa.parse(project.text(name), options);
  assert.deepEqual(errors, []);
  return data;
}

/** By another reader than Sectile's. */
export async function labelsIn(project, name) {
  const image = await (await fromArrayBuffer(project.bytes(name).buffer)).getImage();
  const [values] = await image.readRasters();
  return { width: image.getWidth(), height: image.getHeight(), values };
}

/** Each cell must have one row within `leeway` pixels of it, and there must be no other rows. */
export function assertFound(rows, cells, leeway = 2) {
  const near = (cell) => rows.filter(({ x, y }) => Math.hypot(x - cell.x, y - cell.y) <= leeway);
  assert.deepEqual(
    cells.filter((cell) => near(cell).length !== 1),
    [],
    "cells that are not found once",
  );
  assert.equal(rows.length, cells.length);
  return cells.map((cell) => near(cell)[0]);
}

/** An image of twelve cells, and a model that finds them. */
export const modelledFiles = () => ({
  "raw/a.png": png(
    fluorescence(
      { width: 120, height: 90, ground: 0 },
      scattered({ width: 120, height: 90 }, 30, () => ({ radius: 5 })),
    ),
  ),
  "stars.onnx": starDistModel(),
});
export const MODELLED = "detect --images raw --detect grey --model stars.onnx --out cells".split(
  " ",
);

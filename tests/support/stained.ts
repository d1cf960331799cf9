/** Brightfield images made by Beer and Lambert's law, from known stains and known cells. */
import { seededRandom } from "../../lib/random.ts";
import { raster } from "./encode.ts";
import { placeFinder } from "./oracle.ts";
import { LABELS, nrrd, slice } from "./project.ts";

const unit = (vector) => vector.map((n) => n / Math.hypot(...vector));
export const H_DAB = [[0.65, 0.704, 0.286], [0.268, 0.57, 0.776]].map(unit);

/** `amounts(x, y)` gives each stain's optical density. */
export function stainedImage(width, height, vectors, amounts, random) {
  return raster(width, height, 3, (x, y) => {
    const own = amounts(x, y);
    return [0, 1, 2].map((k) => {
      const light = 255 * 10 ** -own.reduce((sum, amount, i) => sum + amount * vectors[i][k], 0);
      return Math.max(0, Math.min(255, Math.round(light + 3 * (random() - 0.5))));
    });
  });
}

/** Nuclei of one stain and stroma of the other, each with a trace of its fellow, on glass. */
export function twoStains(vectors, seed, strength = 1, side = 200) {
  const random = seededRandom(seed);
  return stainedImage(side, side, vectors, (x, y) => {
    const [main, trace] = [
      strength * (0.3 + 0.8 * random()),
      0.15 * strength * Math.max(0, random() - 0.5),
    ];
    return x < 20 ? [0, 0] : (x >> 3) % 3 || (y >> 3) % 2 ? [trace, main] : [main, trace];
  }, random);
}

/** Three sections of brown cells, 9 pixels across, and single brown specks, on blue tissue. */
export function stainedSeries(encode, strengths = [1, 1, 1]) {
  const random = seededRandom(5);
  const size = { width: 400, height: 320 };
  const files = {
    "atlas.nrrd": nrrd(),
    "labels.csv": LABELS,
    "alignment.json": { slices: strengths.map((_, i) => slice(i + 1)) },
  };
  const [cells, placeOf] = [{}, placeFinder(slice(1), size)];
  strengths.forEach((strength, i) => {
    // Each map cell is 20 pixels square, and holds a cell, a speck or nothing.
    const radii = Array.from({ length: 20 * 16 }, (_, n) => {
      const [{ id }, draw] = [placeOf(n % 20 * 20, Math.floor(n / 20) * 20), random()];
      if (id && draw < 0.4) cells[id] = (cells[id] ?? 0) + 1;
      return !id ? -2 : draw < 0.4 ? 4.2 : draw < 0.5 ? 0 : -1;
    });
    const image = stainedImage(400, 320, H_DAB, (x, y) => {
      const radius = radii[Math.floor(y / 20) * 20 + Math.floor(x / 20)];
      if (radius === -2) return [0, 0];
      return (Math.hypot(x % 20 - 10, y % 20 - 10) <= radius ? [0, 0.8] : [0.4 + 0.3 * random(), 0])
        .map((amount) => amount * strength);
    }, random);
    files[`images/slide_s${i + 1}.tif`] = encode(image);
  });
  return { files, cells };
}

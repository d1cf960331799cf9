/** Random sections, in every container and pixel type, for property tests. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import sharp from "sharp";
import { seededRandom } from "../../lib/random.ts";
import { deepZoom, pixelOf, png, raster, tiff, zip } from "./encode.ts";
import { naiveCount } from "./oracle.ts";
import { Project, slice } from "./project.ts";

export const SEED = 20261220;
export const int = (min, max) => fc.integer({ min, max });

/** Noise of any density, in blocks of any size: specks, mazes and long flat stretches. */
export const masks = fc.tuple(int(1, 90), int(1, 50), int(0, 100), int(1, 24), fc.integer()).map(
  ([width, height, percent, grain, seed]) => {
    const random = seededRandom(seed);
    const blocks = Array.from({ length: 90 * 50 }, () => 100 * random() < percent);
    return raster(width, height, 1, (x, y) => {
      const on = blocks[Math.floor(y / Math.ceil(grain / 4)) * 90 + Math.floor(x / grain)];
      return Number(on !== random() < 0.004);
    });
  },
);

/** Oblique planes and warps, from random doubles so that no cell lands exactly on a border. */
const sections = fc.tuple(fc.integer(), int(0, 4)).map(([seed, markerCount]) => {
  const random = seededRandom(seed);
  const near = (n, by) => n + by * (2 * random() - 1);
  const markers = Array.from({ length: markerCount }, () => {
    const [x, y] = [near(50, 48), near(40, 38)];
    return [near(x, 9), near(y, 9), x, y];
  });
  return { anchoring: slice(1).anchoring.map((n) => near(n, 3)), markers };
});

const PALETTE = [[255, 255, 255], [255, 0, 0]];
/** Each paints a mask's 0 and 1 in some pixel type, and says how to select the 1s. */
export const PAINTS = [
  ...[1, 2, 4, 8].map((depth) => ({ depth, palette: PALETTE, inks: [0, 1] })),
  ...[1, 2, 4, 8, 16].map((depth) => ({
    depth,
    inks: [0, 2 ** depth - 1],
    select: { colour: "ffffff" },
  })),
  ...[8, 16].flatMap((depth) => {
    const top = 2 ** depth - 1;
    return [
      { depth, inks: [[top, 0, top], [top, 0, 0]] },
      { depth, inks: [[top, 0, 0, 0], [top, 0, 0, 1]] },
      { depth, inks: [[top, 0], [top, top]], select: { colour: "ffffff" } },
      { depth, inks: [1, top - 5], select: { colour: undefined, value: top - 5 } },
    ];
  }),
];

const pngLayouts = fc.record({
  interlaced: fc.boolean(),
  filters: fc.array(int(0, 4), { minLength: 1, maxLength: 5 }),
  chunkBytes: fc.constantFrom(7, 1e6),
});
const pyramids = fc.record({ tile: int(3, 70), overlap: int(0, 4) });
const zips = fc.record({ zip64: fc.boolean(), deflate: fc.boolean() });
const webp = ({ width, height, channels, samples }) =>
  sharp(Uint8Array.from(samples), { raw: { width, height, channels } }).webp({ lossless: true })
    .toBuffer();

/** Each is a function from an image, its paint and a name to files. */
const containers = fc.oneof(
  pngLayouts.map((layout) => (image, paint, name) => ({
    [`${name}.png`]: png(image, { ...paint, ...layout }),
  })),
  fc.tuple(pyramids, pngLayouts, fc.option(zips), fc.boolean()).map(
    ([pyramid, layout, zipped, asWebp]) => async (image, paint, name) => {
      const tiles = asWebp && image.channels === 3 && paint.depth === 8
        ? { format: "webp", encode: webp }
        : { encode: (tile) => png(tile, { ...paint, ...layout }) };
      const files = await deepZoom(image, name, { ...pyramid, ...tiles });
      const backwards = Object.fromEntries(Object.entries(files).reverse());
      return zipped ? { [`${name}.dzip`]: zip(backwards, zipped) } : files;
    },
  ),
  fc.record({
    tile: fc.option(fc.tuple(int(1, 4), int(1, 3)).map((t) => t.map((n) => 16 * n)), {
      nil: undefined,
      freq: 2,
    }),
    strip: int(1, 60),
    ...Object.fromEntries(
      ["big", "bigEndian", "deflate", "planar", "predictor"].map((key) => [key, fc.boolean()]),
    ),
  }).map((layout) => (image, paint, name) => ({
    [`${name}.tif`]: tiff(image, {
      ...paint,
      ...layout,
      predictor: layout.predictor && paint.depth > 4,
    }),
  })),
);

export const rules = fc.record({
  connectivity: fc.constantFrom(4, 8),
  minObject: fc.constantFrom(1, 1, 2, 6),
  maxObject: fc.constantFrom(undefined, undefined, 40),
  assign: fc.constantFrom("majority", "first-pixel"),
});
export const series = (maxLength) =>
  fc.array(fc.record({ mask: masks, placed: sections, container: containers }), {
    minLength: 1,
    maxLength,
  })
    .map((list) => list.map((item, i) => ({ ...item, section: slice(i + 1, item.placed) })));

export async function projectOf(items, paint) {
  const project = Project.of().write({
    "alignment.json": { slices: items.map(({ section }) => section) },
  });
  for (const { mask, container, section } of items) {
    const channels = [paint.inks[0]].flat().length;
    const image = raster(
      mask.width,
      mask.height,
      channels,
      (x, y) => paint.inks[pixelOf(mask, x, y)[0]],
    );
    project.write(await container(image, paint, `seg_s${section.nr}`), "images");
  }
  return project;
}

export function assertTable(project, items, options) {
  const { columns } = naiveCount(items, options);
  for (const measure of ["region_area", "pixel_count", "object_count"]) {
    for (const name of ["", "left_hemi_", "right_hemi_"].map((side) => side + measure)) {
      assert.deepEqual(project.column(name), columns[name] ?? {}, name);
    }
  }
}

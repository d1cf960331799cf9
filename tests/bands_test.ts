import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cut, shareOf } from "../lib/engine/cut.ts";
import { runLocally } from "../lib/engine/run-locally.ts";
import { extentOf } from "../lib/jobs/extent.ts";
import { COUNT } from "../lib/jobs/count/kind.ts";
import { localRequest } from "../lib/jobs/request.ts";
import { startThreads } from "../lib/jobs/threads.ts";
import { seededRandom } from "../lib/random.ts";
import { PATTERNS, sectionFile } from "../scripts/bench/sections.ts";
import {
  assertTable,
  int,
  masks,
  PAINTS,
  projectOf,
  rules,
  SEED,
  series,
} from "./support/arbitrary.ts";
import { assertSameWhenCut, cutting } from "./support/cuts.ts";
import { deepZoom, pixelOf, png, raster, tiff } from "./support/encode.ts";
import { IDS, Project } from "./support/project.ts";
import { FolderStore } from "../lib/store/folder.ts";

/** A few cuts at any rows, or one at every row. */
const cuts = fc.oneof(
  { weight: 12, arbitrary: fc.array(int(0, 999), { minLength: 1, maxLength: 5 }) },
  { weight: 1, arbitrary: fc.constant([...Array(100).keys()].map((n) => 10 * n)) },
);

const stencil = (mask) => ({ "masks/m_s1.png": png(mask, { depth: 1 }) });

Deno.test("any cut into bands gives the same tables, objects and clouds", async () => {
  const more = fc.record({
    pixelStep: fc.constantFrom("auto", 1, 7),
    heatmap: fc.constantFrom(undefined, 2),
  });
  const property = fc.asyncProperty(
    series(1),
    fc.constantFrom(...PAINTS),
    rules,
    more,
    cuts,
    async (items, paint, rule, shown, shares) => {
      using project = await projectOf(items, paint);
      assert.ok(await assertSameWhenCut(project, { ...rule, ...paint.select, ...shown }, shares));
      assertTable(project, items, rule);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 60 });
});

Deno.test("any cut gives the same instances, classes and intensities, in any mask and regions", async () => {
  const ways = [{ instances: true }, { classes: { a: 1, b: 2 } }, {
    intensity: true,
    minIntensity: 2,
  }];
  const where = fc.record({
    masks: fc.constantFrom(undefined, "masks"),
    hemisphere: fc.constantFrom(undefined, "left"),
    regions: fc.constantFrom(undefined, IDS.slice(1)),
  });
  const property = fc.asyncProperty(
    masks,
    masks,
    fc.constantFrom(...ways),
    rules,
    where,
    cuts,
    async (shapes, mask, way, rule, extent, shares) => {
      const values = raster(
        shapes.width,
        shapes.height,
        1,
        (x, y) => pixelOf(shapes, x, y)[0] * (1 + ((x >> 3) + 2 * (y >> 2)) % 5),
      );
      using project = Project.of(1).write({
        "images/seg_s1.png": tiff(values, { tile: [16, 16] }),
        ...stencil(mask),
      });
      const options = {
        colour: undefined,
        heatmap: 2,
        ...way,
        ...extent,
        ...!way.intensity && rule,
      };
      assert.ok(await assertSameWhenCut(project, options, shares));
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 45 });
});

Deno.test("any cut gives the same thresholds and detections, however they are shrunk and smoothed", async () => {
  const detection = fc.record({
    threshold: fc.constantFrom("otsu", "otsu-series", 120),
    tissue: fc.constantFrom("atlas", "visible", "all"),
    resolution: fc.constantFrom(undefined, 1.7, 3),
    smooth: fc.constantFrom(undefined, 0.8, 2.5),
    minArea: fc.constantFrom(undefined, 5),
    masks: fc.constantFrom(undefined, "masks"),
  });
  const property = fc.asyncProperty(
    masks,
    masks,
    detection,
    fc.boolean(),
    cuts,
    async (shapes, mask, options, tiled, shares) => {
      const random = seededRandom(1);
      const image = raster(
        shapes.width,
        shapes.height,
        1,
        (x, y) => 150 * pixelOf(shapes, x, y)[0] + Math.floor(100 * random()),
      );
      // Tiles of a Deep Zoom pyramid need not be of one type, and a band can begin at any.
      let tiles = 0;
      const encode = (tile) =>
        png(
          tiles++
            ? tile
            : raster(tile.width, tile.height, 3, (x, y) => Array(3).fill(pixelOf(tile, x, y)[0])),
        );
      using project = Project.of(1).write({
        "images/seg_s1.png": tiled ? null : png(image),
        ...stencil(mask),
      })
        .write(tiled ? await deepZoom(image, "a_s1", { tile: 12, encode }) : {}, "images");
      const detect = { colour: undefined, detect: "grey", pixelSize: 1, saveMasks: true };
      assert.ok(await assertSameWhenCut(project, { ...detect, ...options }, shares));
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 30 });
});

Deno.test("a band's objects can be more than are held or read at a time", async () => {
  using project = Project.of(1).write({ "images/seg_s1.png": null });
  await new FolderStore().put(
    project.path("images/a_s1.dzip"),
    sectionFile(PATTERNS.checkerboard, 560, "dzip"),
  );
  await project.attempt({ colour: undefined, value: 1, pixelStep: 0 }, undefined, cutting([950]));
  const rows = project.text("out/per_section_objects/a_s1.csv").trimEnd().split("\n").slice(1);
  const pixels = rows.map((row) => row.split(";")).map(([, , , , x, y]) => 560 * y + +x);
  assert.equal(pixels.length, 560 * 560 / 2);
  assert.ok(
    pixels.every((pixel, i) => !i || pixel > pixels[i - 1]),
    "each is there once, in reading order",
  );
});

Deno.test("a band that cannot be read fails its section, and no other", async () => {
  const tiles = await deepZoom(raster(100, 80, 3, () => [255, 0, 0]), "a_s1", { tile: 20 });
  using project = Project.of(1, 2).write({
    "seg_s1.png": null,
    ...tiles,
    "a_s1_files/7/2_3.png": "junk",
  }, "images");
  const { manifest } = await project.attempt({}, undefined, cutting([250, 500]));
  assert.deepEqual(manifest.sections.map(({ status }) => status), ["failed", "done"]);
  assert.match(manifest.sections[0].reason, /2_3.png/);
});

Deno.test("a section is cut for idle workers or for the time limit, and else not", () => {
  const bands = (side, tileHeight, tasks, content = "segmentation") =>
    cut(extentOf({ width: side, height: side, tileHeight }, content), shareOf(tasks, 8));
  assert.equal(bands(2000, 256, 1).length, 1, "too small");
  assert.equal(bands(30_000, 256, 8).length, 1, "no worker is idle");
  assert.equal(bands(30_000, undefined, 1).length, 1, "a PNG would gain nothing");
  assert.equal(bands(30_000, 256, 2).length, 4);
  assert.equal(bands(100_000, undefined, 100, "raw").length, 10);
  const many = bands(100_000, 512, 100, "raw");
  assert.deepEqual(many.map(([from]) => from), [0, ...many.slice(0, -1).map(([, to]) => to)]);
  assert.ok(many.every(([from, to]) => from % 512 === 0 && (to - from - 512) * 100_000 <= 2 ** 28));
  assert.equal(many.at(-1)[1], 100_000);
});

Deno.test("two threads share one large section, whose one object stays one", async () => {
  using project = Project.of(1).write({ "images/seg_s1.png": null });
  await new FolderStore().put(
    project.path("images/a_s1.dzip"),
    sectionFile(PATTERNS.full, 12_000, "dzip"),
  );
  using pool = startThreads(2);
  const events = [];
  const request = localRequest(
    COUNT,
    project.options({ colour: undefined, value: 1, tablesOnly: true }),
  );
  const { manifest: { totals } } = await runLocally(COUNT, request, {
    pool,
    log: (event) => events.push(event),
  });
  assert.deepEqual(events.flatMap(({ parts }) => parts ?? []), [2]);
  assert.deepEqual([totals.objects, totals.pixels], [1, 12_000 ** 2]);
  assert.deepEqual(
    Object.keys(project.hashes("out/.sectile", /^$/)).filter((name) => name.includes("parts")),
    [],
  );
});

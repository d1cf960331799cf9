/** What a scanner left out, or a copy lost, is never taken for a measurement. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Coverage, wholeOf } from "../lib/image/coverage.ts";
import { detectorOf } from "../lib/jobs/detect/detection.ts";
import { int, SEED } from "./support/arbitrary.ts";
import { czi, tiled } from "./support/czi.ts";
import { dicom } from "./support/dicom.ts";
import { png } from "./support/encode.ts";
import { picture } from "./support/pictures.ts";
import { Project } from "./support/project.ts";
import { planeAt } from "./support/scanned.ts";
import { H_DAB, twoStains } from "./support/stained.ts";
import { vsi } from "./support/vsi.ts";
import { omeZarr } from "./support/zarr.ts";

const [WIDTH, HEIGHT, TILE] = [320, 256, 64];
const isCell = (x, y) => x % 32 >= 12 && x % 32 < 20 && y % 32 >= 12 && y % 32 < 20;
const cells = (step = 1, width = WIDTH / step, height = HEIGHT / step) =>
  picture(width, height, 1, (x, y) => isCell(x * step, y * step) ? 250 : 100);
const CELLS = WIDTH * HEIGHT / 32 ** 2;
const DETECT = { colour: undefined, detect: "grey", tissue: "all", pixelSize: 1, tablesOnly: true };
const RESAMPLED = "DERIVED\\PRIMARY\\VOLUME\\RESAMPLED";

const isGap = ({ x, y }) => y === TILE && x >= TILE && x < 4 * TILE;
const stack = (more) => [{ id: 1, name: "20x", planes: [[cells()]], tile: TILE, ...more }];
const inVsi = ({ column, row }) => ({ x: column * TILE, y: row * TILE });
const blocks = (factors) => tiled(cells(), { tile: TILE, overlap: 0, factors });

async function withSlide(files, use) {
  using project = Project.of(1).write(files);
  return await use((options) => project.run({ images: "slides", ...options }), project);
}

Deno.test("a gap has no part in a threshold, the label or a mean", async () => {
  const sparse = (frames) => frames.filter((frame) => !isGap(frame));
  const white = { 0x00480105: ["SQ", [{ 0x00220016: ["SQ", [{ 0x80100: ["SH", "111744"] }]] }]] };
  for (
    const files of [
      {
        "slides/brain_s001.czi": czi(
          [0, 1].flatMap((Z) => sparse(tiled(cells(), { tile: TILE, overlap: 0, at: { Z } }))),
        ),
      },
      await vsi("brain_s001", stack({ skip: (tile) => isGap(inVsi(tile)) }), "slides/"),
      { "slides/brain_s001.dcm": await dicom([[cells()]], { tile: TILE, sparse, tags: white }) },
    ]
  ) {
    await withSlide(files, async (run, project) => {
      const what = Object.keys(files)[0];
      const [plain] = (await run(DETECT)).sections;
      assert.deepEqual([plain.threshold, plain.objects], [100.5, CELLS - 12], what);
      // Just above and below the background, where any blending with the gap would show.
      for (const more of [{ smooth: 0.5 }, { resolution: 3 }, { smooth: 0.5, z: "max" }]) {
        const count = async (threshold) => (await run({ ...DETECT, ...more, threshold })).totals;
        assert.equal((await count(101)).objects, CELLS - 12, what);
        assert.equal((await count(99)).pixels, (await count(-1)).pixels, what);
      }
      await run({ colour: undefined, intensity: true, maxIntensity: 255, minIntensity: 0 });
      for (const mean of Object.values(project.column("grey_mean"))) {
        assert.ok(mean >= 100 && mean < 115, `${what}: ${mean}`);
      }
    });
  }
});

Deno.test("a smaller level that has lost tiles gives way to a larger one", async () => {
  const zarr = omeZarr("slides/brain_s001.zarr", cells(), { levels: 2 });
  const kept = Object.entries(zarr).filter(([name]) => !name.includes("/1/c/0/1/"));
  assert.ok(kept.length < Object.keys(zarr).length);
  const isLost = ({ factor, x, y }) => factor === 2 && x === 2 * TILE && !y;
  const sparse = (frames) => frames.slice(1);
  for (
    const files of [
      { "slides/brain_s001.czi": czi(blocks([2]).filter((block) => !isLost(block))) },
      await vsi("brain_s001", stack({ levels: 2, skip: (t) => t.level && t.row }), "slides/"),
      Object.fromEntries(kept),
      {
        "slides/brain_s001/0.dcm": await dicom([[cells()]]),
        "slides/brain_s001/1.dcm": await dicom([[cells(2)]], { um: 1, type: RESAMPLED, sparse }),
      },
    ]
  ) {
    const { totals } = await withSlide(
      files,
      (run) => run({ ...DETECT, threshold: 200, resolution: 2 }),
    );
    assert.deepEqual([totals.objects, totals.pixels], [CELLS, 16 * CELLS], Object.keys(files)[0]);
  }
});

Deno.test("a whole smaller level is what a coarser resolution reads, gaps and all", async () => {
  // Its cells are too dim to count, which shows that it was read.
  const dim = tiled(picture(WIDTH, HEIGHT, 1, () => 150), { tile: TILE, overlap: 0, factors: [2] });
  const slide = czi([
    ...blocks().filter((block) => !isGap(block)),
    ...dim.filter(({ factor }) => factor === 2),
  ]);
  await withSlide({ "slides/brain_s001.czi": slide }, async (run) => {
    const { totals } = await run({ ...DETECT, threshold: 140, resolution: 2 });
    assert.deepEqual([totals.objects, totals.pixels], [
      1,
      WIDTH * HEIGHT / 4 - (3 * TILE / 2 + 2) * (TILE / 2 + 2),
    ]);
  });
});

Deno.test("what one channel lacks is no gap in another", async () => {
  const sparse = (frames) => frames.filter(({ path, x }) => path || x < 2 * TILE);
  const slide = await dicom([[cells()], [cells()]], { tile: TILE, paths: ["a", "b"], sparse });
  await withSlide({ "slides/brain_s001.dcm": slide }, async (run) => {
    assert.equal((await run({ ...DETECT, detect: "b" })).totals.objects, CELLS);
  });
});

Deno.test("the visible tissue and a stain fit pass over gaps, and over a level that lacks tiles", async () => {
  const [size, layout] = [[2048, 512], { tile: 256, overlap: 0, factors: [2] }];
  const isTissue = (x, y) => x >= 512 && x < 1536 && y >= 128 && y < 384;
  const at = (glass, tissue, cell) => (x, y, k) =>
    (isTissue(x, y) ? isCell(x, y) ? cell : tissue : glass)[k];
  const jobs = [
    [picture(...size, 1, at([30], [120], [250])), { detect: "grey", tissue: "visible" }],
    [picture(...size, 3, at([250, 250, 250], [150, 150, 190], [110, 70, 30])), {
      detect: "dab",
      normalise: "reinhard",
      reference: "reference.png",
    }],
  ];
  // Its gaps are black, as no glass is.
  const facts = { channels: [{ name: "", method: "Fluorescence" }] };
  for (const [pixels, options] of jobs) {
    const found = [];
    for (
      const isLeftOut of [
        () => false,
        ({ factor, x }) => factor === 1 && x === 256,
        ({ factor, x }) => factor === 2 && x === 512,
      ]
    ) {
      const files = {
        "slides/brain_s001.czi": czi(tiled(pixels, layout).filter((b) => !isLeftOut(b)), facts),
        "reference.png": png(twoStains(H_DAB, 1, 1, 60)),
      };
      const { totals } = await withSlide(files, (run) => run({ ...DETECT, ...options }));
      found.push(totals.pixels);
    }
    assert.deepEqual(found, Array(3).fill(found[0]), options.detect);
    assert.ok(found[0] > 0);
  }
});

Deno.test("a window of a slide has its gaps where the whole has them", async () => {
  const slide = czi(blocks().filter((block) => !isGap(block)));
  await withSlide({ "a.czi": slide }, async (_, project) => {
    const window = { x: 0.5, y: 0.25, width: 0.5, height: 0.5 };
    const setup = { downsample: 1, sigmaPx: 0, window };
    const detector = await detectorOf(await planeAt(project.path("a.czi")), DETECT, setup);
    const bins = await detector.histogram();
    assert.deepEqual([bins[0][0], bins[0][1] + bins[1][1]], [100, 160 * 128 - 96 * TILE]);
    const { stderr } = await project.cli("pyramid", "a.czi", "--out", "a.tif");
    assert.match(stderr, /gaps that the scanner left are filled in/);
  });
});

Deno.test("a DICOM level's padding is cut off, and a lost plane or full size is noticed", async () => {
  const level = (pixels, more) => dicom([[pixels]], { tile: TILE, ...more });
  const half = { um: 1, type: RESAMPLED };
  const at = (z) => ({ tags: { 0x00480008: ["SQ", [{ 0x0040074a: ["DS", z] }]] } });
  using project = new Project().write({
    "padded/0.dcm": await level(cells()),
    "padded/1.dcm": await level(cells(2, 192, 128), half),
    "padded/2.dcm": await level(cells(4, 100, 64), { ...half, um: 2 }),
    "half/0.dcm": await level(cells(2), half),
    "stack/0.dcm": await level(cells(), at(1)),
    "stack/1.dcm": await level(cells(2), { ...half, ...at(0) }),
    "stack/2.dcm": await level(cells(2), { ...half, ...at(1) }),
  });
  const { levels } = await (await planeAt(project.path("padded/0.dcm"))).describe();
  assert.deepEqual(levels.map(({ width, height }) => [width, height]), [[320, 256], [160, 128]]);
  assert.match((await planeAt(project.path("half/0.dcm"))).warnings[0], /marked as resampled/);
  await assert.rejects(planeAt(project.path("stack/0.dcm")), /a focal plane is missing/);
});

Deno.test("coverage is the union of its pictures", () => {
  const rect = fc.record({
    x: int(-9, 40),
    y: int(-9, 150),
    width: int(1, 30),
    height: int(1, 90),
  });
  const size = { width: 40, height: 150 };
  const property = fc.property(fc.array(rect), int(0, 3), (rects, margin) => {
    const coverage = new Coverage(rects, wholeOf(size), size, margin);
    const isIn = (at, start, length) => at >= start - margin && at < start + length + margin;
    for (let y = 0; y < size.height; y++) {
      const has = (x) =>
        x >= 0 && x < size.width &&
        rects.some((r) => isIn(x, r.x, r.width) && isIn(y, r.y, r.height));
      const edges = [...Array(size.width + 1).keys()].filter((x) => has(x) !== has(x - 1));
      assert.deepEqual(coverage.spans(y), edges);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 60 });
});

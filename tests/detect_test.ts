/** `sectile detect`, and cells in `quantify`: their files, their measures, and how they are cut. */
import assert from "node:assert/strict";
import { findCells, labelOf } from "../lib/cells/found.ts";
import { holdResult } from "../lib/engine/result-file.ts";
import { assertFound, fluorescence, labelsIn, plainCsv, scattered } from "./support/cells.ts";
import { assertSameWhenCut } from "./support/cuts.ts";
import { png, raster, tiff } from "./support/encode.ts";
import { omeTiff } from "./support/formats.ts";
import { probabilityModel, starDistModel } from "./support/onnx.ts";
import { placeFinder } from "./support/oracle.ts";
import { Project, python, pythonTest, slice } from "./support/project.ts";
import { seededRandom } from "../lib/random.ts";

const SIZE = { width: 400, height: 320 };
const CELLS = scattered(SIZE, 40);
const DETECT = { kind: "detect", detect: "grey", cellSize: 12, pixelSize: 1 };
const COUNT = { colour: undefined, detect: "grey", cellSize: 15, pixelSize: 1.25 };
const [TABLE, LABELS] = [
  "out/per_section_cells/brain_s001.csv",
  "out/per_section_labels/brain_s001.tif",
];
const OBJECTS = "out/whole_series_report/objects.csv";

const projectOf = (image, name = "brain_s001.png") =>
  Project.of(1).write({ "images/seg_s1.png": null, [`images/${name}`]: image });

Deno.test("each cell's row has the area, centre, means and sums of its pixels in the label image", async () => {
  const planes = [
    fluorescence({ ...SIZE, noise: 5 }, CELLS),
    raster(400, 320, 1, (x, y) => 7 * x + y),
  ];
  const slide = omeTiff(planes, ['Name="DAPI"', 'Name="c-Fos"'], {
    depth: 16,
    size: 'PhysicalSizeX="0.5" PhysicalSizeY="0.5"',
  });
  using project = projectOf(slide, "brain_s001.ome.tif");
  const { code, stdout } = await project.cli(
    ..."detect --images images --detect DAPI --cell-size 6 --out out".split(" "),
  );
  assert.equal(code, 0);
  assert.match(stdout, /^Found 80 cells in 1 image/);
  const [rows, { width, height, values }] = [
    plainCsv(project, TABLE),
    await labelsIn(project, LABELS),
  ];
  assertFound(rows, CELLS, 1);
  assert.deepEqual([width, height, new Set(values).size], [400, 320, 81]);
  const pixels = Map.groupBy(values.keys(), (i) => values[i]);
  for (const row of rows) {
    const own = pixels.get(row.label);
    const total = (of) => own.reduce((sum, i) => sum + of(i), 0);
    const sums = planes.map(({ samples }) => total((i) => samples[i]));
    assert.deepEqual([row.pixel_count, row.area_um2, row.dapi_sum, row.c_fos_sum], [
      own.length,
      own.length / 4,
      ...sums,
    ]);
    assert.ok(Math.abs(row.c_fos_mean * own.length / sums[1] - 1) < 1e-6);
    assert.ok(Math.abs(row.x - total((i) => i % width) / own.length) < 0.006);
  }
});

Deno.test("a threshold's connected parts are numbered too, and size limits leave gaps in the numbers", async () => {
  const isOn = (x, y) =>
    (y < 9 && x % 20 < 2 + x / 20) || (y === 9 && x < 50) || (y > 20 && x === y);
  using project = projectOf(png(raster(100, 30, 1, (x, y) => isOn(x, y) ? 200 : 0)));
  const job = { ...DETECT, cellSize: undefined, threshold: 100 };
  await project.run(job);
  const sizes = () =>
    plainCsv(project, TABLE).map(({ label, pixel_count }) => [label, pixel_count]);
  assert.deepEqual(sizes(), [
    [1, 158],
    [2, 54],
    [3, 63],
    ...Array.from({ length: 9 }, (_, i) => [4 + i, 1]),
  ]);
  await project.run({ ...job, connectivity: 8, minArea: 9, maxArea: 60 });
  assert.deepEqual(sizes(), [[2, 54], [4, 9]]);
  assert.deepEqual([...new Set((await labelsIn(project, LABELS)).values)], [0, 2, 4]);
});

Deno.test("more cells than 16 bits can number get a label image of 32", async () => {
  using project = projectOf(png(raster(520, 520, 1, (x, y) => x % 2 || y % 2 ? 0 : 9)));
  await project.run({ ...DETECT, cellSize: undefined, threshold: 1 });
  assert.equal((await labelsIn(project, LABELS)).values[518 * 520 + 518], 260 * 260);
});

Deno.test("an image that fails, or whose name another has, is reported and stops no other", async () => {
  const image = fluorescence(SIZE, CELLS);
  using project = projectOf(png(image)).write({
    "images/b.png": png(image).subarray(0, 300),
    "images/c.png": png(image),
    "images/C.tif": tiff(image),
    "images/brain_s001_cp_masks.png": png(image),
  });
  const { status, manifest } = await project.attempt(DETECT);
  assert.equal(status, "partial");
  assert.deepEqual(
    manifest.sections.map((
      { image, objects, reason },
    ) => [image, objects ?? reason.includes(`/${image}: `)]).sort(),
    [["C.tif", true], ["b.png", true], ["brain_s001.png", 80], ["c.png", true]],
  );
  assert.match(manifest.warnings.join(), /passed over: brain_s001_cp_masks\.png/);
});

Deno.test("quantify counts the cells that detect finds, each whole in its region", async () => {
  const cells = scattered(SIZE, 20, ({ x, y }) => (x / 20 + y / 20 | 0) % 3 ? null : {});
  using project = projectOf(png(fluorescence({ ...SIZE, noise: 3 }, cells)));
  await project.run({ ...DETECT, cellSize: 15, pixelSize: 1.25, out: "found" });
  const found = new Map(
    plainCsv(project, "found/per_section_cells/brain_s001.csv").map((row) => [row.label, row]),
  );
  assertFound([...found.values()], cells);
  const [placeOf, expected] = [placeFinder(slice(1), SIZE), {}];
  for (const { x, y } of cells) expected[placeOf(x, y).id] = (expected[placeOf(x, y).id] ?? 0) + 1;
  const { 0: outside, ...inside } = expected;
  assert.ok(outside > 5);
  await project.run({ ...COUNT, tissue: "all" });
  assert.deepEqual(project.column("object_count"), expected);
  const manifest = await project.run(COUNT);
  assert.deepEqual([project.column("object_count"), manifest.warnings], [inside, []]);
  for (const { label, pixel_count, area_um2, grey_sum } of project.csv(OBJECTS)) {
    const own = found.get(label);
    assert.deepEqual([pixel_count, area_um2, grey_sum], [
      own.pixel_count,
      own.area_um2,
      own.grey_sum,
    ]);
  }
  assert.match(
    project.text("out/report.html"),
    /Cells of about 15 µm were found in channel grey at 1.25 µm/,
  );
  const moved = { slices: [slice(1, { anchoring: [3, 5.5, 15.99, 19, 0, 0, 0, 0, -15.99] })] };
  const { worked } = await project.write({ "alignment.json": moved }).attempt(COUNT);
  assert.deepEqual([...worked], ["count", "draw"]);
  assert.ok(!(await project.attempt({ ...COUNT, sensitivity: 2 })).worked.has("survey"));
});

Deno.test("nothing outside a mask has a part in the cells", async () => {
  const isIn = (x, y) => Math.hypot(x - 200, y - 160) < 130;
  const results = [];
  for (const outside of [0, 255]) {
    const { samples } = fluorescence({ ...SIZE, noise: 6 }, CELLS);
    using project = projectOf(
      png(
        raster(400, 320, 1, (x, y) => isIn(x, y) ? samples[400 * y + x] : outside * (x >> 3 & 1)),
      ),
    )
      .write({ "masks/brain_s001.png": png(raster(400, 320, 1, (x, y) => 255 * isIn(x, y))) });
    await project.run({ ...COUNT, masks: "masks" });
    results.push(project.csv(OBJECTS));
  }
  assert.deepEqual(results[1], results[0]);
  const whole = ({ x, y }) => Math.hypot(x - 200, y - 160) < 122;
  assertFound(results[0].filter(whole), CELLS.filter(whole));
});

Deno.test("any cut into bands, and any tiles in the file, give the same cells and the same bytes", async () => {
  const size = { width: 150, height: 2300 };
  // Some lie on the edges of the finder's tiles and of the stripes that are measured.
  const onEdges = [256, 1024, 2047].map((y) => ({ x: 140, y, radius: 6, height: 100 }));
  const cells = [
    ...scattered({ ...size, width: 130 }, 26, (_, random) => ({ height: 70 + 50 * random() })),
    ...onEdges,
  ];
  const { samples } = fluorescence({ ...size, noise: 6 }, cells);
  const image = raster(
    150,
    2300,
    3,
    (x, y) => [200, 220, 250].map((most) => most - samples[150 * y + x]),
  );
  const tables = new Set();
  for (const options of [{ tile: [32, 48] }, { strip: 7 }]) {
    using project = projectOf(tiff(image, options), "brain_s001.tif");
    const job = { ...DETECT, detect: "dark", geojson: true };
    assert.ok(await assertSameWhenCut(project, job, [1, 111, 112, 445, 446, 700, 999]));
    assertFound(plainCsv(project, TABLE), cells);
    tables.add(project.text(TABLE));
    const counting = {
      ...job,
      kind: undefined,
      colour: undefined,
      markers: { a: "red:63" },
      minObject: 110,
    };
    assert.ok(
      await assertSameWhenCut(project.write({ out: null }), counting, [3, 111, 113, 445, 890]),
    );
    assert.ok(project.json("out/manifest.json").classes.every(({ objects }) => objects > 10));
  }
  assert.equal(tables.size, 1);
});

Deno.test("a model's cells are found once across its tiles, for any cut", async () => {
  const size = { width: 700, height: 700 };
  const cells = scattered(size, 14, () => ({ radius: 5, height: 200 })).map((cell, i) => (
    { ...cell, x: 7 + 14 * (i % 50), y: 7 + 14 * Math.floor(i / 50) }
  )).map((cell) => ({ ...cell, x: cell.x + 4, y: cell.y + 5 })).filter(({ x, y }) =>
    x < 690 && y < 690 && (x + y) % 3
  );
  using project = projectOf(png(fluorescence({ ...size, ground: 0 }, cells)))
    .write({ "stars.onnx": starDistModel(), "pixels.onnx": probabilityModel() });
  for (const model of ["stars.onnx", "pixels.onnx"]) {
    assert.ok(
      await assertSameWhenCut(project, { ...DETECT, cellSize: undefined, model }, [400, 600]),
    );
    assertFound(plainCsv(project, TABLE), cells, 1.5);
  }
  const { model, sections: [{ threshold }] } = await project.run({
    ...COUNT,
    cellSize: undefined,
    model: "stars.onnx",
    threshold: 0.6,
    out: "counted",
  });
  assert.deepEqual([model.kind, model.threshold, threshold], ["stardist", 0.6, 0.6]);
  assert.match(
    project.text("counted/report.html"),
    /with the StarDist model stars.onnx.*probability above 0.6/,
  );
});

Deno.test("a model is given its signals in order, and a dim section among bright ones is doubted", async () => {
  const image = (gain) => {
    const { samples } = fluorescence({ ...SIZE, ground: 0 }, CELLS);
    return png(
      raster(400, 320, 3, (x, y) => Array(3).fill(Math.round(gain * samples[400 * y + x]))),
    );
  };
  using project = projectOf(image(1)).write({
    "images/b.png": image(1),
    "images/c.png": image(0.2),
    "rgb.onnx": probabilityModel({ channels: 3 }),
  });
  const job = { ...DETECT, cellSize: undefined, model: "rgb.onnx" };
  assert.match(
    await project.failure(job),
    /rgb\.onnx: it takes 3 signals, and is given 1.*--detect red,green,blue/,
  );
  const { totals, warnings } = await project.run({ ...job, detect: "red,green,blue" });
  assert.equal(totals.objects, 240);
  assert.match(warnings[0], /^The signal of c\.png spans under a third/);
});

Deno.test("of two sightings across a seam the better is kept, and shared pixels go to the better cell", async () => {
  const square = (x, y, score) => ({
    score,
    runs: Int32Array.from([0, 1, 2, 3].flatMap((j) => [y + j, x, x + 4])),
  });
  const byTile = {
    "0,0": [square(17, 4, 0.6), square(4, 17, 0.9), square(16, 10, 0.5)],
    "1,0": [square(18, 4, 0.8), square(19, 10, 0.7)],
    "0,1": [square(4, 18, 0.5)],
  };
  const finder = {
    tile: { width: 20, height: 20 },
    margin: 8,
    seaming: "rivals",
    find: (_, { column, row }) => byTile[[column, row]] ?? [],
  };
  async function* values([top, bottom], [left, right]) {
    for (let y = top; y < bottom; y++) yield new Float32Array(right - left);
  }
  const section = { width: 40, height: 40, sources: [{ values }] };
  const label = labelOf(
    [await holdResult(findCells(section, finder, { x: 0, y: 0, ...section }))],
    section,
    finder,
  );
  const rows = [];
  for await (const scan of label.rows()) {
    scan((y, runs, from, to) => rows[y] = [...runs.subarray(from, to)]);
  }
  assert.deepEqual([4, 10, 17, 21].map((y) => rows[y]), [[18, 22, 1], [16, 19, 2, 19, 23, 3], [
    4,
    8,
    4,
  ], []]);
});

Deno.test("a model sees the pixels that --resolution asks for, and one hot pixel does not dim the rest", async () => {
  const size = { width: 400, height: 330 };
  const cells = scattered(size, 30, () => ({ radius: 2.6 }));
  const image = fluorescence({ ...size, ground: 0 }, cells);
  image.samples[0] = 1e8;
  const bits = new Uint32Array(Float32Array.from(image.samples).buffer);
  using project = projectOf(
    tiff({ ...image, samples: bits, tags: { 339: [3] } }, { depth: 32 }),
    "brain_s001.tif",
  )
    .write({ "stars.onnx": starDistModel() });
  const job = { ...DETECT, cellSize: undefined, model: "stars.onnx", threshold: 0.5 };
  const found = () => plainCsv(project, TABLE).filter(({ x, y }) => x + y > 20);
  await project.run(job);
  assert.deepEqual(found(), []);
  assert.ok(await assertSameWhenCut(project, { ...job, resolution: 0.5 }, [500]));
  const rows = assertFound(found(), cells, 1);
  assert.ok(rows.every(({ area_um2, pixel_count }) => area_um2 === pixel_count / 4));
  assert.match(
    await project.failure({ ...job, resolution: 0.01 }),
    /would enlarge it over 8 times/,
  );
});

Deno.test("options that would be ignored are refused", () => {
  using project = new Project();
  const refused = [
    [{ ...DETECT, model: "a.onnx" }, /model: give a cell size or a model/],
    [{ ...DETECT, threshold: 3 }, /threshold: /],
    [{ ...DETECT, smooth: 1 }, /smooth: it only applies to a threshold/],
    [{ ...DETECT, connectivity: 8 }, /connectivity: /],
    [
      { ...DETECT, cellSize: undefined, sensitivity: 2 },
      /sensitivity: it only applies with a cell size/,
    ],
    [
      { ...DETECT, cellSize: undefined, model: "a.onnx", threshold: 40 },
      /probability between 0 and 1/,
    ],
    [{ cellSize: 10 }, /cellSize: it only applies to detection/],
    [{ geojson: true }, /geojson: it needs separate cells/],
  ];
  for (const [options, problem] of refused) assert.throws(() => project.options(options), problem);
});

pythonTest(
  ["shapely"],
  "outlines are valid polygons that cover exactly their cells' pixels",
  async () => {
    const random = seededRandom(4);
    // At this density there are holes, islands in holes, and pixels that meet only at corners.
    const mask = raster(
      100,
      80,
      1,
      (x, y) => random() < 0.5 + y / 200 ? 1 + (x / 20 | 0) + 5 * (y / 20 | 0) : 0,
    );
    using project = projectOf(png(mask));
    await project.run({ colour: undefined, instances: true, geojson: true, pixelSize: 5 });
    const found = await python(
      `from shapely.geometry import shape, Point
cells = [(f["properties"], shape(f["geometry"])) for f in json.load(open(sys.argv[1]))["features"]]
print(json.dumps([[p, s.is_valid, s.area, [y * 100 + x for y in range(int(s.bounds[1]), int(s.bounds[3]))
  for x in range(int(s.bounds[0]), int(s.bounds[2])) if s.contains(Point(x + .5, y + .5))]] for p, s in cells]))`,
      project.path("out/per_section_cells/brain_s001.geojson"),
    );
    const rows = new Map(project.csv(OBJECTS).map((row) => [row.label, row]));
    assert.equal(found.length, 20);
    for (
      const [{ objectType, name, measurements: { label, area_um2 } }, isValid, area, pixels]
        of found
    ) {
      assert.deepEqual(
        pixels,
        [...mask.samples.keys()].filter((i) => mask.samples[i] === label),
      );
      assert.deepEqual([objectType, isValid, area, area_um2, name], [
        "detection",
        true,
        pixels.length,
        25 * area,
        rows.get(label).name,
      ]);
    }
  },
);

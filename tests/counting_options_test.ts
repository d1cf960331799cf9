import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { png, raster, tiff } from "./support/encode.ts";
import { placeFinder } from "./support/oracle.ts";
import { flagsFor, IDS, JOB, Project, slice, squares, THREE } from "./support/project.ts";

const [A, B, C, D] = IDS;
const NO_COLOUR = { colour: undefined };
const TREE = `id,name,acronym,parent,color\n1,Brain,all,,ffffff\n2,Top,TOP,1,ffffff\n${
  IDS.map((id, i) => `${id},x,${"ABCD"[i]},${i < 2 ? 1 : 2},ffffff\n`).join("")
}`;
const withImage = (bytes) => Project.of(1).write({ "images/seg_s1.png": bytes });
const cloudCounts = (project, name) =>
  Object.fromEntries(
    project.json(`out/whole_series_meshview/${name}_meshview.json`).map((
      { idx, count },
    ) => [idx, count]),
  );

Deno.test("instances are values, whether they touch or not", async () => {
  const ids = raster(
    100,
    80,
    1,
    (x, y) =>
      y === 20 && x >= 10 && x < 16
        ? 70_000 + (x > 12)
        : y === 60 && (x === 60 || x === 80)
        ? 5
        : 0,
  );
  using project = withImage(tiff(ids, { depth: 32, tile: [16, 16] }));
  await project.run({ ...NO_COLOUR, instances: true });
  assert.deepEqual([project.column("object_count"), project.column("pixel_count")], [{
    [C]: 2,
    [B]: 1,
  }, { [C]: 6, [B]: 2 }]);
  project.write({ "images/seg_s1.png": png(squares(THREE, 1, 0)) });
  assert.match((await project.run({ ...NO_COLOUR, instances: true })).warnings[0], /one instance/);
});

Deno.test("classes are counted apart in one pass, and together in counts.csv", async () => {
  const inks = [[255, 255, 255], [255, 0, 0], [0, 0, 255]];
  using project = withImage(
    png(raster(100, 80, 1, (x, y) => y === 20 && x >= 10 && x < 15 ? 1 + (x > 11) : 0), {
      palette: inks,
    }),
  );
  for (const classes of [["red=ff0000", "blue=0,0,255"], ["red=1", "blue=2"]]) {
    const { code } = await project.cli(
      "quantify",
      ...flagsFor(JOB).slice(0, -2),
      ...classes.flatMap((text) => ["--class", text]),
    );
    assert.equal(code, 0);
    const pixels = (name) =>
      project.column("pixel_count", `out/whole_series_report/${name}counts.csv`)[C];
    assert.deepEqual(["red_", "blue_", ""].map(pixels), [2, 3, 5]);
    assert.deepEqual(project.csv("out/whole_series_report/objects.csv").map((row) => row.class), [
      "red",
      "blue",
    ]);
    assert.deepEqual([cloudCounts(project, "blue_pixels"), cloudCounts(project, "objects")], [{
      [C]: 3,
    }, { [C]: 2 }]);
  }
  assert.match(
    await project.failure({ ...NO_COLOUR, classes: { a: "ff0000", b: "f00000" }, tolerance: 8 }),
    /two classes/,
  );
});

Deno.test("tables of coordinates", async (t) => {
  const points = { ...NO_COLOUR, images: undefined, points: "cells.txt" };
  const qupath = (unit, rows) =>
    [`Image\tObject type\tClassification\tCentroid X ${unit}\tCentroid Y ${unit}`, ...rows].join(
      "\n",
    );
  const cases = {
    "PyNutil": [
      ",X,Y,image_width,image_height,section number\n0,110,110,1000,800,1\n1,610,610.5,1000,800,1",
      {},
    ],
    "QuPath in pixels": [
      qupath("px", [
        "brain_s001.svs\tCell\t\t11\t11",
        "brain_s001.svs\tAnnotation\t\t5\t5",
        "brain_s001.svs\tCell\t\t61\t61",
      ]),
      {},
    ],
    "QuPath in µm": [
      qupath("µm", ["x_s1.czi\tCell\tPositive\t5.5\t5.5", "x_s1.czi\tCell\tNegative\t30.5\t30.5"]),
      { pixelSize: 0.5 },
    ],
    "LocaliZoom": [{
      sections: [slice(1, { poi: [{ x: 11, y: 11 }, { x: 61, y: 61 }] }), slice(2, { poi: [] })],
    }, {}],
  };
  for (const [name, [table, more]] of Object.entries(cases)) {
    await t.step(name, async () => {
      using project = Project.of(1, 2).write({ "cells.txt": table });
      assert.equal((await project.run({ ...points, ...more })).totals.skipped, 1);
      assert.deepEqual(project.column("object_count"), { [C]: 1, [B]: 1 });
      assert.deepEqual(project.column("atlas_x", "out/whole_series_report/objects.csv"), {
        [C]: 2.2,
        [B]: 12.19,
      });
      if (more.pixelSize) {
        assert.deepEqual(
          project.column("object_count", "out/whole_series_report/Positive_counts.csv"),
          { [C]: 1 },
        );
      }
    });
  }
  using project = Project.of(1, 2).write({ "cells.txt": cases["QuPath in µm"][0] });
  assert.match(await project.failure(points), /--pixel-size/);
  assert.match(
    await project.failure({ ...points, pixelSize: 0.25 }),
    /outside its image of 100 × 80/,
  );
  project.write({ "images/seg_s1.png": png(raster(200, 160, 1, () => 0)) });
  const { totals } = await project.run({ ...points, pixelSize: 0.25, images: "images" });
  assert.deepEqual([totals.done, project.column("object_count")], [2, { [C]: 1, [B]: 1 }]);
});

Deno.test("intensity by channel, in 8 and 16 bits, within bounds and a mask", async () => {
  for (const [depth, channels] of [[8, 3], [16, 3], [16, 1]]) {
    const at = (x, y) =>
      [x * 7 + y * 131, x * y, 5].slice(0, channels).map((n) => n * 37 % 2 ** depth);
    const image = raster(130, 104, channels, at);
    using project = withImage(tiff(image, { depth, tile: [48, 32] })).write({
      "masks/m_s1.png": png(raster(2, 2, 1, (x, y) => x || y ? 255 : 0)),
    });
    const [minIntensity, maxIntensity] = [20, 2 ** depth - 50];
    await project.run({
      ...NO_COLOUR,
      intensity: true,
      minIntensity,
      maxIntensity,
      masks: "masks",
    });
    const [placeOf, sums, counts] = [placeFinder(slice(1), image), {}, {}];
    for (let i = 0; i < 130 * 104; i++) {
      const [x, y] = [i % 130, Math.floor(i / 130)];
      const [{ id }, [value]] = [placeOf(x, y), at(x, y)];
      if ((x < 65 && y < 52) || value < minIntensity || value > maxIntensity) continue;
      [sums[id], counts[id]] = [(sums[id] ?? 0) + value, (counts[id] ?? 0) + 1];
    }
    const name = channels === 1 ? "grey" : "red";
    assert.deepEqual([project.column(`${name}_sum`), project.column(`${name}_pixels`)], [
      sums,
      counts,
    ]);
    assert.ok(Math.abs(project.column(`${name}_mean`)[B] - sums[B] / counts[B]) < 1e-6);
  }
});

Deno.test("a mask of any size cuts objects and areas", async () => {
  using project = Project.of(1, 2).write({
    "masks/x_s001_mask.png": png(raster(50, 3, 1, (x) => x < 31 ? 255 : 0)),
  });
  assert.match(await project.failure({ masks: "masks" }), /seg_s2.png: its section has no mask/);
  assert.deepEqual(project.column("pixel_count"), { [C]: 9, [B]: 6 });
  assert.equal(Object.values(project.column("region_area")).reduce((a, b) => a + b), 62 * 80);
});

Deno.test("one hemisphere, or chosen regions with their descendants", async () => {
  using project = withImage(png(squares([...THREE, [48, 20], [10, 60]]))).write({
    "tree.csv": TREE,
  });
  await project.run();
  const left = ["region_area", "pixel_count", "object_count"].map((
    name,
  ) => [name, project.column(`left_hemi_${name}`)]);
  await project.run({ hemisphere: "left" });
  for (const [name, expected] of left) assert.deepEqual(project.column(name), expected);
  assert.deepEqual(cloudCounts(project, "pixels"), project.column("pixel_count"));
  await project.run({ regions: ["TOP", "region a"], hierarchy: "tree.csv" });
  assert.deepEqual(project.column("object_count"), { [A]: 1, [C]: 1, [D]: 1 });
  assert.equal(project.column("region_area")[B], undefined);
  assert.match(await project.failure({ regions: ["Nowhere"] }), /"Nowhere" is not in the atlas/);
  await project.run({ box: "0:10,:,8:" });
  assert.deepEqual(project.column("object_count"), { 0: 3, [C]: 1, [D]: 1 });
});

Deno.test("totals roll up the hierarchy", async () => {
  using project = withImage(png(squares([...THREE, [60, 20]]))).write({
    "structure_tree.csv": TREE,
  });
  await project.run();
  const file = "out/whole_series_report/hierarchy_counts.csv";
  assert.deepEqual(project.column("object_count", file), { 1: 4, 2: 2, [B]: 2, [C]: 1, [D]: 1 });
  const top = project.csv(file).find(({ acronym }) => acronym === "TOP");
  assert.deepEqual([top.parent, top.area_fraction], [1, +(18 / top.region_area).toPrecision(12)]);
});

Deno.test("the warp and the damage can be ignored", async () => {
  const section = slice(1, { markers: [[60, 11, 11, 11]], gridx: 0, gridy: 0, grid: [4, 1, 1, 1] });
  using project = Project.of(1).write({ "alignment.json": { gridspacing: 10, slices: [section] } });
  await project.run();
  assert.deepEqual([project.column("damaged_object_count"), cloudCounts(project, "objects")], [{
    [D]: 1,
  }, { [B]: 2 }]);
  await project.run({ ignoreWarp: true, ignoreDamage: true });
  assert.deepEqual(cloudCounts(project, "objects"), { [C]: 1, [B]: 2 });
  assert.ok(!("damaged_object_count" in project.csv()[0]));
});

Deno.test("exported .flat maps, and .seg maps, stand in for the volume", async () => {
  using project = Project.of(1, 2);
  await project.run({ flat: true, out: "first" });
  const fromMaps = {
    atlas: undefined,
    maps: "first/per_section_maps",
    labels: "first/per_section_maps/labels.label",
    voxelSize: 25,
  };
  assert.match(await project.failure(fromMaps), /--atlas or --midline/);
  await project.run({ ...fromMaps, midline: 10 });
  assert.deepEqual(project.csv(), project.csv("first/whole_series_report/counts.csv"));
  // Two ids, 7 and 300, in a map of 2 × 2 whose top row is 7.
  const seg = Buffer.from([...Buffer.from("SegRLEv1\x01x"), 2, 7, 0xac, 2, 2, 2, 0, 1, 1, 1]);
  project.write({ "maps/a_s1.seg": seg, "maps/a_s2.seg": seg.subarray(0, -1) });
  assert.match(await project.failure({ maps: "maps" }), /a_s2.seg: this is not a whole/);
  assert.deepEqual(project.column("object_count"), { 7: 1, 300: 2 });
});

/** Co-localisation, and instances that are measured in their originals. */
import assert from "node:assert/strict";
import sharp from "sharp";
import { fluorescence, heights, plainCsv, scattered } from "./support/cells.ts";
import { assertSameWhenCut } from "./support/cuts.ts";
import { png, raster } from "./support/encode.ts";
import { omeSeries, omeTiff } from "./support/formats.ts";
import { placeFinder } from "./support/oracle.ts";
import { IDS, Project, slice } from "./support/project.ts";

const SIZE = { width: 400, height: 320 };
const placeOf = placeFinder(slice(1), SIZE);
const CELLS = scattered(
  SIZE,
  20,
  ({ x, y }, random) =>
    placeOf(x, y).id && random() < 0.5 ? { fos: random() < 0.4, pv: random() < 0.3 } : null,
);
const positive = (marker) => CELLS.filter((cell) => cell[marker]);
const combinationOf = ({ fos, pv }) => `cFos${fos ? "+" : "-"}PV${pv ? "+" : "-"}`;
const COMBINATIONS = ["cFos+PV+", "cFos+PV-", "cFos-PV+", "cFos-PV-"];
const OBJECTS = "out/whole_series_report/objects.csv";

const SLIDE = omeTiff(
  [CELLS, positive("fos"), positive("pv")].map((cells, seed) =>
    fluorescence({ ...SIZE, noise: 8, seed }, cells)
  ),
  ['Name="DAPI"', 'Name="GFP"', 'Name="Cy5"'],
  { size: 'PhysicalSizeX="1.25" PhysicalSizeY="1.25"' },
);

/** Numbered from 1000 down, at a size of its own. */
function maskOf(cells, shrink = 1) {
  const discs = cells.map((cell, i) =>
    heights({ width: 15, height: 15 }, [{ ...cell, x: 7, y: 7, height: 1 }]).map((own) =>
      own > 0.5 ? 1000 - i : 0
    )
  );
  const all = new Uint16Array(400 * 320);
  cells.forEach(({ x, y }, i) =>
    discs[i].forEach((value, k) => all[(y - 7 + (k / 15 | 0)) * 400 + x - 7 + k % 15] ||= value)
  );
  return png(raster(400 / shrink, 320 / shrink, 1, (x, y) => all[shrink * (y * 400 + x)]), {
    depth: 16,
  });
}

const projectOf = () =>
  Project.of(1).write({
    "images/seg_s1.png": null,
    "images/brain_s001.ome.tif": SLIDE,
    "instances/brain_s001_cp_masks.png": maskOf(CELLS),
    "pv/brain_s001.png": maskOf(positive("pv"), 2),
    "tree.csv": `idx,name,r,g,b,parent\n1,"Brain, whole",0,0,0,\n${
      IDS.map((id) => `${id},x,0,0,0,1\n`).join("")
    }`,
  });

const DETECTED = { colour: undefined, detect: "DAPI", cellSize: 15 };
const INSTANCES = { colour: undefined, images: "instances", instances: true, originals: "images" };
const BY_MEANS = { markers: { cFos: "GFP:90", PV: "channel3:90" } };
const BY_OVERLAP = { markers: { cFos: "gfp:90", PV: "overlap" }, overlap: "pv" };

function assertCombinations(project, manifest) {
  const count = (test) => CELLS.filter(test).length;
  assert.deepEqual(
    manifest.classes.map(({ name, objects }) => [name, objects]),
    COMBINATIONS.map((name) => [name, count((cell) => combinationOf(cell) === name)]),
  );
  const rows = plainCsv(project, "out/whole_series_report/colocalisation.csv").filter(({ idx }) =>
    idx
  );
  assert.equal(rows.length, 4 * (5 + 4));
  for (const row of rows) {
    const isHere = ({ x, y }) => row.idx === 1 || placeOf(x, y).id === row.idx;
    const own = (cell) =>
      isHere(cell) && cell.fos === Boolean(row.cFos_positive) &&
      cell.pv === Boolean(row.PV_positive);
    assert.deepEqual(
      [row.combination, row.cells, row.all_cells, row.left_cells, row.left_cells + row.right_cells],
      [
        combinationOf({ fos: row.cFos_positive, pv: row.PV_positive }),
        count(own),
        count(isHere),
        count((cell) => own(cell) && !placeOf(cell.x, cell.y).right),
        count(own),
      ],
    );
    assert.ok(Math.abs(row.share - count(own) / count(isHere)) < 1e-9);
  }
  for (const name of COMBINATIONS) {
    const cloud = project.json(`out/whole_series_meshview/${name}_objects_meshview.json`);
    assert.deepEqual(
      Object.fromEntries(cloud.map(({ idx, count }) => [idx, count])),
      project.column("object_count", `out/whole_series_report/${name}_counts.csv`),
    );
  }
  for (const row of project.csv(OBJECTS)) {
    assert.equal(
      row.class,
      combinationOf(CELLS.find(({ x, y }) => Math.hypot(x - row.x, y - row.y) < 2)),
    );
  }
  assert.deepEqual(manifest.warnings.filter((text) => !/hierarchy/.test(text)), []);
}

Deno.test("two known markers give the right combinations, by channels or by overlap, in cells or instances", async () => {
  using project = projectOf();
  for (const cells of [DETECTED, INSTANCES]) {
    for (const markers of [BY_MEANS, BY_OVERLAP]) {
      assertCombinations(
        project,
        await project.run({ ...cells, ...markers, hierarchy: "tree.csv" }),
      );
    }
  }
  assert.match(
    project.text("out/report.html"),
    /positive for cFos if its mean in gfp exceeded 90, and for PV if a second segmentation covered at least 50 %/,
  );
  assert.ok(
    await assertSameWhenCut(project, { ...INSTANCES, ...BY_OVERLAP, geojson: true }, [
      100,
      790,
      810,
    ]),
  );
  const { features } = project.json("out/per_section_cells/brain_s001_cp_masks.geojson");
  assert.deepEqual(
    features.map(({ properties }) => properties.classification.name).sort(),
    CELLS.map(combinationOf).sort(),
  );
});

Deno.test("a new threshold for a marker measures nothing again, and an absent combination is no warning", async () => {
  using project = projectOf();
  await project.run({ ...DETECTED, ...BY_MEANS });
  const { worked, manifest } = await project.attempt({
    ...DETECTED,
    markers: { cFos: "GFP:900", PV: "channel3:0" },
  });
  assert.deepEqual([...worked], ["count", "draw"]);
  assert.deepEqual([manifest.classes.map(({ objects }) => objects), manifest.warnings], [[
    0,
    0,
    CELLS.length,
    0,
  ], []]);
});

Deno.test("instances are measured in the pixels of a larger original, even one in their own folder", async () => {
  const mask = raster(100, 80, 1, (x, y) => y >= 20 && y < 22 && x >= 30 && x < 33 ? 7 : 0);
  using project = Project.of(1).write({
    "images/seg_s1.png": null,
    "images/brain_s001_cp_masks.png": png(mask),
    "images/brain_s001.png": png(raster(200, 160, 1, (x) => x)),
  });
  await project.run({ colour: undefined, instances: true, originals: "images", pixelSize: 5 });
  const [{ label, area_um2, grey_mean, grey_sum }] = project.csv(OBJECTS);
  assert.deepEqual([label, area_um2, grey_mean, grey_sum], [7, 150, 62.5, 62.5 * 24]);
});

Deno.test("an original that is missing, damaged or of another field leaves a count whole, unless a marker needs it", async () => {
  const originals = {
    "its section has no original": {
      "images/brain_s001.ome.tif": null,
      "images/b_s7.png": maskOf([]),
    },
    "brain_s001.ome.tif: ": { "images/brain_s001.ome.tif": SLIDE.subarray(0, 999) },
    "another shape": {
      "images/brain_s001.ome.tif": null,
      "images/brain_s001.png": png(raster(90, 90, 1, () => 1)),
    },
  };
  for (const [cause, files] of Object.entries(originals)) {
    using project = projectOf().write(files);
    const { totals, warnings } = await project.run(INSTANCES);
    assert.equal(totals.objects, CELLS.length);
    assert.ok(
      warnings.some((text) => text.includes("not measured") && text.includes(cause)),
      String(warnings),
    );
    assert.ok((await project.failure({ ...INSTANCES, ...BY_MEANS })).includes(cause), cause);
  }
});

Deno.test("markers that cannot be called are refused, and a second segmentation of background is doubted", async () => {
  using project = projectOf();
  const refused = [
    [BY_MEANS, /markers: it needs separate cells/],
    [{ ...DETECTED, markers: { a: "GFP" } }, /markers: expected NAME=CHANNEL:THRESHOLD/],
    [{ ...DETECTED, markers: { "../a": "GFP:1" } }, /markers: expected a name/],
    [{ ...DETECTED, markers: { a: "GFP:1", A: "GFP:2" } }, /a name of its own/],
    [{ ...DETECTED, markers: { a: "overlap" } }, /overlap: a marker that goes by overlap needs it/],
    [{ ...DETECTED, overlap: "pv" }, /overlap: it only applies with a marker/],
    [
      { ...INSTANCES, ...BY_MEANS, originals: undefined },
      /originals: a marker that goes by a channel/,
    ],
  ];
  for (const [options, problem] of refused) assert.throws(() => project.options(options), problem);
  assert.match(
    await project.failure({ ...DETECTED, markers: { a: "RFP:1" } }),
    /brain_s001\.ome\.tif: it has no channel or stain "RFP"/,
  );
  const pv = heights(SIZE, positive("pv"));
  project.write({
    "pv/brain_s001.png": png(raster(400, 320, 1, (x, y) => pv[400 * y + x] ? 2 : 1)),
  });
  const job = (rule) => project.run({ ...DETECTED, markers: { PV: rule }, overlap: "pv" });
  assert.match(
    (await job("overlap")).warnings.join(),
    /nearly all of its second segmentation is label/,
  );
  const { classes, warnings } = await job("overlap:2");
  assert.deepEqual([classes[0].objects, warnings], [positive("pv").length, []]);
});

/** Ten bars of ten pixels, numbered from 1. */
const barAt = (x, y) => x >= 40 && x < 50 && y >= 20 && y < 60 && y % 4 === 0 ? y / 4 - 4 : 0;
const BARS = { colour: undefined, instances: true, pixelSize: 5 };
const barsProject = (...numbers) =>
  Project.of(...numbers).write(
    Object.fromEntries(
      numbers.map((n) => [`images/seg_s${n}.png`, png(raster(100, 80, 1, barAt))]),
    ),
  );

Deno.test("a mean must be above its threshold, and an overlap reach its share", async () => {
  // Bar n has the value n, and n of its pixels lie in the second segmentation.
  const covers = (x, y) => x >= 30 && x < 40 + Math.floor(y / 4) - 4;
  const drawn = raster(100, 80, 3, (x, y) => covers(x, y) ? [250, 250, 250] : [0, 0, 0]);
  using project = barsProject(1).write({
    "raw/seg_s1.png": png(raster(100, 80, 1, barAt)),
    "second/seg_s1.png": png(raster(100, 80, 1, (x, y) => Number(covers(x, y)))),
    "lossy/seg_s1.jpg": await sharp(Uint8Array.from(drawn.samples), { raw: drawn }).jpeg({
      quality: 100,
    }).toBuffer(),
  });
  const positives = async (rule, more) => {
    await project.run({ ...BARS, markers: { a: rule }, ...more });
    return project.csv(OBJECTS).filter((row) => row.class === "a+").map(({ label }) => label);
  };
  assert.deepEqual(await positives("grey:8", { originals: "raw" }), [9, 10]);
  assert.deepEqual(await positives("overlap", { overlap: "second" }), [5, 6, 7, 8, 9, 10]);
  assert.deepEqual(await positives("overlap", { overlap: "second", minOverlap: 0.9 }), [9, 10]);
  assert.deepEqual(await positives("overlap:ffffff", { overlap: "lossy", minOverlap: 0.9 }), [
    9,
    10,
  ]);
});

Deno.test("a marker is doubted if its label is nowhere, or its channel is not the same in all sections", async () => {
  const plane = raster(100, 80, 1, barAt);
  const named = (...names) => omeTiff([plane, plane], names.map((name) => `Name="${name}"`));
  using project = barsProject(1, 2).write({
    "order/seg_s1.ome.tif": named("DAPI", "GFP"),
    "order/seg_s2.ome.tif": named("GFP", "Cy5"),
    "bits/seg_s1.png": png(plane),
    "bits/seg_s2.png": png(plane, { depth: 16 }),
  });
  const said = async (rule, more) =>
    (await project.run({ ...BARS, markers: { a: rule }, ...more })).warnings.join();
  assert.match(
    await said("channel2:5", { originals: "order" }),
    /unlike channels: gfp, 8 bits in seg_s1; but cy5/,
  );
  assert.equal(await said("GFP:5", { originals: "order" }), "");
  assert.match(
    await said("grey:5", { originals: "bits" }),
    /8 bits in seg_s1; but 16 bits in seg_s2/,
  );
  assert.match(
    await said("overlap:99", { overlap: "bits" }),
    /^No second segmentation has the label of a/,
  );
});

Deno.test("a flat instance mask is measured in any plane of a stack, or in its maximum", async () => {
  const planes = [3, 9, 5].map((value) => raster(100, 80, 1, () => value));
  using project = barsProject(1).write({ "stacks/seg_s1.ome.tif": omeSeries([{ planes }]) });
  for (const [z, mean] of [[3, 5], ["max", 9]]) {
    await project.run({ ...BARS, originals: "stacks", z });
    assert.equal(project.csv(OBJECTS)[0].grey_mean, mean);
  }
  assert.match(
    await project.failure({ ...BARS, images: "stacks", originals: "stacks", z: "max" }),
    /would mix its labels/,
  );
});

Deno.test("the saved mask has the cells of every combination", async () => {
  using project = projectOf();
  const { totals } = await project.run({ ...DETECTED, ...BY_MEANS, saveMasks: true });
  const again = await project.run({ images: "out/per_section_masks", out: "again" });
  assert.deepEqual([again.totals.objects, again.totals.pixels], [CELLS.length, totals.pixels]);
});

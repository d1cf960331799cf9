/** Co-localisation, and instances that are measured in their originals. */
import assert from "node:assert/strict";
import { fluorescence, heights, plainCsv, scattered } from "./support/cells.ts";
import { assertSameWhenCut } from "./support/cuts.ts";
import { png, raster } from "./support/encode.ts";
import { omeTiff } from "./support/formats.ts";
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

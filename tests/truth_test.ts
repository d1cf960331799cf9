/** Numbers that an option must not change, and words that must say what was done. */
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { addAtlas } from "../lib/atlas/library.ts";
import { resolveAtlas } from "../lib/atlas/resolve.ts";
import { Places } from "../lib/count/places.ts";
import { combine } from "../lib/jobs/study/combine.ts";
import { seededRandom } from "../lib/random.ts";
import { geometryOf } from "../lib/registration/transform.ts";
import { Counts, MEASURE } from "../lib/report/counts.ts";
import { FolderStore } from "../lib/store/folder.ts";
import { pixelOf, png, raster, tiff } from "./support/encode.ts";
import { IDS, LABELS, nrrd, Project, regionAt, slice, squares, THREE } from "./support/project.ts";
import { H_DAB, stainedImage, twoStains } from "./support/stained.ts";

const [A, B, C] = IDS;
const DETECT = { colour: undefined, detect: "dark", pixelSize: 2.5 };
const INTENSITY = { colour: undefined, intensity: true };
const DAMAGED = {
  gridspacing: 4,
  slices: [
    slice(1, { gridx: 2, gridy: 3, grid: Array.from({ length: 20 }, (_, i) => i < 5 ? 4 : 1) }),
  ],
};

Deno.test("pixels outside a mask cannot change the count inside it", async () => {
  const cell = (x, y) => x % 12 < 5 && y % 12 < 5;
  const inside = (x, y) => x < 121 && y < 141;
  const slide = (fold) =>
    stainedImage(
      200,
      160,
      H_DAB,
      (x, y) =>
        fold && !inside(x, y)
          ? [1.5, 2]
          : x < 14
          ? [0, 0]
          : cell(x, y)
          ? [0, 0.3 + y / 400]
          : [0.15 + x / 900, 0],
      seededRandom(1),
    );
  const glow = (fold) =>
    raster(
      200,
      160,
      1,
      (x, y) => fold && !inside(x, y) ? 60_000 : x < 14 ? 20 : cell(x, y) ? 900 + y : 300,
    );
  const withHalf = (image, depth) => {
    const mean = (x, y, k) =>
      [0, 1, 2, 3].reduce(
        (sum, i) => sum + pixelOf(image, 2 * x + i % 2, 2 * y + (i >> 1))[k],
        0,
      ) >> 2;
    const half = raster(
      100,
      80,
      image.channels,
      (x, y) => [0, 1, 2].slice(0, image.channels).map((k) => mean(x, y, k)),
    );
    return tiff([image, half], { tile: [64, 64], depth });
  };
  using project = Project.of(1).write({
    "masks/m_s1.png": png(raster(200, 160, 1, (x, y) => inside(x, y) ? 255 : 0)),
    "reference.png": png(twoStains(H_DAB, 1, 1, 60)),
    ...Object.fromEntries([0, 1].flatMap((fold) => [
      [`slide${fold}/a_s1.tif`, withHalf(slide(fold), 8)],
      [`glow${fold}/a_s1.tif`, withHalf(glow(fold), 16)],
    ])),
  });
  const matched = { normalise: "reinhard", reference: "reference.png" };
  for (
    const { images = "slide", ...options } of [
      {},
      { threshold: "otsu-series", tissue: "visible" },
      { threshold: 0.17, smooth: 4 },
      { threshold: 0.17, resolution: 4 },
      { threshold: 0.17, resolution: 5 },
      { threshold: 0.4, ...matched },
      { detect: undefined, intensity: true, ...matched },
      { images: "glow", detect: "grey", tissue: "visible" },
    ]
  ) {
    const tables = [];
    for (const fold of [0, 1]) {
      const { totals } = await project.run({
        ...DETECT,
        ...options,
        images: images + fold,
        masks: "masks",
        tablesOnly: true,
      });
      assert.ok(options.intensity || totals.objects > 5, JSON.stringify(options));
      tables.push(project.csv());
    }
    assert.deepEqual(tables[1], tables[0], JSON.stringify(options));
  }
});

Deno.test("a mask takes no label from what lies inside it, up to its very edge", async () => {
  const stained = (side) => raster(5 * side, 4 * side, 3, () => [120, 70, 30]);
  using project = Project.of(1).write({
    "images/seg_s1.png": tiff([stained(64), stained(8)], { tile: [64, 64] }),
    "masks/m_s1.png": png(
      raster(320, 256, 1, (x, y) => x > 90 && x < 250 && y > 100 && y < 131 ? 255 : 0),
    ),
  });
  for (const options of [{ resolution: 20 }, { smooth: 10 }, { tissue: "visible" }]) {
    // The stain's density is 0.606, so the least dilution at the edge would show.
    const { warnings } = await project.run({
      ...DETECT,
      threshold: 0.6,
      masks: "masks",
      ...options,
    });
    assert.deepEqual(project.column("pixel_count"), project.column("region_area"));
    assert.equal(/masks are taken as the tissue/.test(warnings.join()), "tissue" in options);
  }
});

Deno.test("stains can be fitted within a thin mask, and the methods say so", async () => {
  using project = Project.of(1).write({
    "images/seg_s1.png": png(twoStains(H_DAB, 1, 1, 400)),
    "masks/m_s1.png": png(raster(400, 400, 1, (_, y) => y > 200 && y < 205 ? 255 : 0), {
      depth: 8,
    }),
  });
  const { methods } = await reportOf(project, {
    ...INTENSITY,
    masks: "masks",
    normalise: "reinhard",
    reference: "images/seg_s1.png",
  });
  assert.match(
    methods,
    /Reinhard et al., fitted within each section's mask.*Only the area within each section's mask/,
  );
});

Deno.test("a heat map holds every counted pixel, whatever the clouds show", async () => {
  using project = Project.of(1).write({
    "images/seg_s1.png": png(squares([...THREE, [30, 20], [32, 22]])),
  });
  const labelled = async (options) => {
    await project.run({ heatmap: 1, ...options });
    const bytes = new Uint8Array(
      gunzipSync(project.bytes("out/whole_series_heatmap/pixels.nii.gz")),
    );
    // Each voxel that the section passes through has 5 × 5 of its pixels.
    return [...new Float32Array(bytes.buffer, 352)].filter(Boolean).map((share) =>
      Math.round(25 * share)
    ).sort();
  };
  for (const pixelStep of ["auto", 0, 7, 400]) {
    assert.deepEqual(await labelled({ pixelStep }), [17, 9, 9, 9]);
  }
  assert.deepEqual(await labelled({ maxObject: 9, pixelStep: 7 }), [9, 9, 9]);
  // An object that begins in one region is counted there whole, and so not in its neighbour.
  project.write({ "images/seg_s1.png": png(squares([[39, 60], [60, 60]])) });
  assert.deepEqual(await labelled({ regions: [B] }), [6, 9]);
  assert.deepEqual(await labelled({ regions: [B], assign: "first-pixel" }), [9]);
});

Deno.test("a branch whose parent is missing stays in the whole brain's totals", async () => {
  const rows = [[1, ""], [A, 1], [2, 99], [B, 2], [C, 2], [IDS[3], 1]].map(([id, parent]) =>
    `${id},R${id},0,0,0,${parent}`
  );
  using project = Project.of(1).write({
    "labels.csv": ["idx,name,r,g,b,parent", ...rows].join("\n"),
  });
  assert.match((await project.run()).warnings.join(), /no place in the hierarchy: R2\./);
  assert.equal(
    project.column("object_count", "out/whole_series_report/hierarchy_counts.csv")[1],
    3,
  );
});

Deno.test("areas in mm² follow a geometry whose cells differ in size", () => {
  const map = {
    width: 2,
    height: 2,
    regions: Uint32Array.of(A, A, B, B),
    states: new Uint8Array(4),
  };
  const places = new Places(map, { width: 4, height: 4 });
  const result = {
    ...places.image,
    ids: places.ids,
    areas: places.areas("pixels"),
    classes: [],
    channels: [],
  };
  const stretch = places.mean(Float64Array.of(2, 1, 0.5, 0.5));
  const { byRegion } = new Counts([{ section: slice(1), result: { ...result, stretch } }], [], [], [
    25,
    25,
    25,
  ]);
  const whole = geometryOf(slice(1)).areaMm2([25, 25, 25]);
  assert.deepEqual([A, B].map((id) => (byRegion.get(id)[MEASURE.areaMm2] / whole).toFixed(9)), [
    "0.750000000",
    "0.250000000",
  ]);
});

Deno.test("a region that the hierarchy or the labels lack stays in the whole brain's totals", async () => {
  const tree = `idx,name,r,g,b,parent\n1,Brain,0,0,0,\n${A},a,0,0,0,1\n`;
  using project = Project.of(1).write({
    "tree.csv": tree,
    "labels.csv": LABELS.replace(/^3,.*\n/m, ""),
  });
  const store = new FolderStore();
  const atlas = await resolveAtlas(store, {
    atlas: project.path("atlas.nrrd"),
    hierarchy: project.path("tree.csv"),
  });
  await addAtlas(store, project.path("atlases"), "Stored", atlas);
  for (
    const options of [{ hierarchy: "tree.csv" }, { atlas: "atlases/Stored", regions: ["Brain"] }]
  ) {
    const { warnings, totals } = await project.run(options);
    assert.deepEqual([
      totals.objects,
      project.column("object_count", "out/whole_series_report/hierarchy_counts.csv"),
    ], [3, { 1: 3, [B]: 2, [C]: 1 }]);
    assert.match(warnings.join(), /no place in the hierarchy: Region B, Region D/);
  }
});

async function reportOf(project, options) {
  await project.run(options);
  const html = project.text("out/report.html").replaceAll("&#39;", "'");
  return {
    methods: /<h2>Methods<\/h2><p>([^<]*)/.exec(html)[1],
    settings: Object.fromEntries(
      html.matchAll(/<tr><th>(\w+)<\/th><td>([^<]*)/g).map(([, ...pair]) => pair),
    ),
  };
}

Deno.test("the methods say what was done, not what was asked for", async () => {
  const idle = [[50, 40, 50, 40], [0, 0, 500, 500]];
  using project = Project.of(1, 2).write({
    "alignment.json": { slices: [slice(1, { markers: idle }), slice(2)] },
  });
  const asked = await reportOf(project, {
    ...DETECT,
    threshold: 0.3,
    resolution: 0.5,
    smooth: 0.1,
    box: "0:12,3:,:",
    regions: [C],
  });
  assert.match(
    asked.methods,
    /^2 sections were quantified .* exceeded 0.3, at 2.5 µm per pixel, within the registered atlas/,
  );
  assert.match(asked.methods, /voxels with x below 12, y from 3 were .* limited to 3\./);
  assert.doesNotMatch(asked.methods, /non-linear|smoothing/);
  assert.partialDeepStrictEqual(asked.settings, { resolution: "2.5", smooth: "0" });

  project.write({
    "alignment.json": { slices: [slice(1, { markers: [[50, 40, 52, 40]] }), slice(2)] },
  });
  const { methods } = await reportOf(project, {
    ...DETECT,
    pixelSize: undefined,
    resolution: 10,
    smooth: 10,
  });
  const { threshold } = project.json("out/manifest.json").sections[0];
  assert.match(methods, /registration of 1 of them was refined with non-linear markers/);
  assert.ok(
    methods.includes(
      `for its section (${threshold}), at 9.99 µm per pixel, after Gaussian smoothing (σ = 10 µm)`,
    ),
    methods,
  );
  assert.match(methods, /pixel size of 2 of the sections was taken from the registration/);
  assert.match(
    (await reportOf(project, { ignoreWarp: true })).methods,
    /Only the linear registration/,
  );
});

Deno.test("the settings shown are those that applied", async () => {
  using project = Project.of(1);
  const shown = async (options) =>
    Object.keys((await reportOf(project, options)).settings).join(" ");
  assert.equal(
    await shown({}),
    "images alignment out atlas midline voxelSize colour tolerance connectivity minObject area assign pixelStep",
  );
  assert.equal(
    await shown({ colour: undefined, intensity: true }),
    "images alignment out atlas midline voxelSize intensity area",
  );
});

const combined = (project, folders, table = "counts") =>
  combine(
    new FolderStore(),
    folders.map((name) => ({ subject: name, group: "g", results: project.path(name) })),
    { table },
  );

Deno.test("combine says when brains differ in anything that changes their numbers", async () => {
  const groups = (id) => `Custom brain region\tG\nRGB colour\t1;2;3\nAtlas ID\t${id}\n`;
  using project = Project.of(1).write({
    "fine/a_s1.png": png(raster(200, 160, 3, () => [255, 0, 0])),
    "pale/a_s1.png": png(squares(THREE, [255, 90, 90], [240, 240, 240])),
    "copy/a_s1.png": png(squares([[9, 9]])),
    "masks/m_s1.png": png(squares(THREE)),
    "warped.json": { slices: [slice(1, { markers: [[50, 40, 52, 40]] })] },
    "other.nrrd": nrrd((x, y, z) => regionAt(x + 1, y, z)),
    "a.txt": groups(A),
    "b.txt": groups(B),
    "same.txt": groups(A),
    "grey/a_s1.png": png(squares(THREE, 200, 0)),
    "deep/a_s1.png": png(squares(THREE, 200, 0), { depth: 16 }),
    "stained/a_s1.png": png(twoStains(H_DAB, 1, 1, 60)),
    "faded.png": png(twoStains(H_DAB, 1, 0.5, 60)),
    "left.nrrd": nrrd(() => 1),
    "right.nrrd": nrrd(() => 2),
    "flat.csv": `idx,name,r,g,b,parent\n1,Brain,0,0,0,\n${A},a,0,0,0,1\n${B},b,0,0,0,1\n`,
    "deep.csv": `idx,name,r,g,b,parent\n1,Brain,0,0,0,\n${A},a,0,0,0,1\n${B},b,0,0,0,${A}\n`,
  });
  const store = new FolderStore();
  await addAtlas(
    store,
    project.path("atlases"),
    "Stored",
    await resolveAtlas(store, { atlas: project.path("atlas.nrrd") }),
  );
  const custom = { customRegions: "a.txt" };
  for (
    const [first, change, expected, table] of [
      [{}, { colour: "ffffff" }, "colour"],
      [
        {},
        { colour: undefined, intensity: true },
        "colour, intensity, connectivity, minObject, assign",
      ],
      [{}, { voxelSize: 30, midline: 5 }, "midline (5 against 10), voxelSize (30 against 25)"],
      [{}, { tolerance: 3 }, "tolerance (3 against 0)"],
      [{}, { masks: "masks" }, "masks, maskColour"],
      [{}, { atlas: "other.nrrd" }, "atlas"],
      [{}, { alignment: "warped.json" }, "alignment (warped against linear)"],
      [{}, { images: "fine" }, "images (2.5 µm to a pixel against 5 µm to a pixel)"],
      [DETECT, { images: "pale" }, "threshold (0.0265 by otsu against 0.0005 by otsu)"],
      [{ ...DETECT, threshold: 0.3 }, { pixelSize: 1 }, "resolution (1 against 2.5)"],
      [{ ...INTENSITY, images: "grey" }, { images: "deep" }, "intensity (16 bits against 8 bits)"],
      [
        { ...DETECT, images: "grey", detect: "grey", threshold: 9 },
        { images: "deep" },
        "detect (grey in 16 bits against grey in 8 bits)",
      ],
      [{ hemispheres: "left.nrrd" }, { hemispheres: "right.nrrd" }, "hemispheres"],
      [{ hierarchy: "flat.csv" }, { hierarchy: "deep.csv" }, "hierarchy", "hierarchy_counts"],
      [{ ...INTENSITY, images: "stained", normalise: "reinhard", reference: "stained/a_s1.png" }, {
        reference: "faded.png",
      }, "reference"],
      [{ regions: [C] }, { regions: ["Region C"], minObject: 0, ignoreWarp: true }],
      [{ ...DETECT, detect: "dab", threshold: 0.3 }, { detect: "DAB", stains: "h-dab" }],
      [custom, { customRegions: "b.txt" }, "customRegions", "custom_region_counts"],
      [custom, { customRegions: "same.txt" }, undefined, "custom_region_counts"],
      [custom, {
        customRegions: "b.txt",
        images: "copy",
        atlas: "atlases/Stored",
        tolerance: 0,
        maskColour: "000000",
        pixelStep: 2,
      }],
    ]
  ) {
    await project.run({ ...first, tablesOnly: true, out: "a" });
    await project.run({ ...first, ...change, tablesOnly: true, out: "b" });
    const { warnings } = await combined(project, ["a", "b"], table);
    assert.deepEqual(warnings, expected ? [`b was counted with another ${expected} than a.`] : []);
  }
  await project.write({ "labels.csv": LABELS.replace("Region B", "Other") }).run({ out: "b" });
  await assert.rejects(combined(project, ["a", "b"]), /another atlas, or with other labels/);
  await project.write({ "labels.csv": LABELS, "other.nrrd": nrrd(regionAt, [20, 13, 16]) }).run({
    out: "b",
    atlas: "other.nrrd",
  });
  await assert.rejects(combined(project, ["a", "b"]), /another atlas/);
});

Deno.test("combine says which of a folder's jobs it took, and takes a manifest in its place", async () => {
  using project = Project.of(1);
  await project.run({ prefix: "red_", tablesOnly: true });
  await project.run({ prefix: "white_", colour: "ffffff", tablesOnly: true });
  assert.match(
    (await combined(project, ["out"])).warnings[0],
    /holds 2 jobs, and white_manifest.json was taken/,
  );
  const { warnings, subjects: { columns, rows } } = await combined(project, [
    "out/red_manifest.json",
  ]);
  assert.deepEqual([
    warnings,
    rows.reduce((sum, row) => sum + row[columns.indexOf("object_count")], 0),
  ], [[], 3]);
  await assert.rejects(
    combined(project, ["out", "out/white_manifest.json"]),
    /List each subject once/,
  );
});

Deno.test("combine takes a brain with no marked damage as wholly undamaged", async () => {
  using project = Project.of(1).write({ "damaged.json": DAMAGED });
  await project.run({ out: "a", tablesOnly: true });
  await project.run({ out: "b", alignment: "damaged.json", tablesOnly: true });
  const { groups, subjects } = await combined(project, ["a", "b"]);
  const row = groups.rows.find(([, id, , measure]) =>
    id === C && measure === "undamaged_object_count"
  );
  assert.deepEqual(row.slice(4, 6), [2, 0.5]);
  const own = subjects.rows.find(([subject, , id]) => subject === "a" && id === C);
  assert.deepEqual(
    ["damaged_object_count", "damaged_objects_per_mm2"].map((name) =>
      own[subjects.columns.indexOf(name)]
    ),
    [0, null],
  );
});

Deno.test("combine tells thresholds apart section by section, and scales without a voxel size", async () => {
  const cells = (value, side = 100) => png(raster(side, 0.8 * side, 1, (x) => x % 9 ? value : 250));
  using project = Project.of(1, 2, 3).write({ "atlas.nrrd": nrrd(regionAt, undefined, "") });
  for (
    const [out, values, side] of [["a", [10, 10, 90]], ["b", [10, 90, 90]], [
      "c",
      [10, 10, 90],
      200,
    ]]
  ) {
    project.write(
      Object.fromEntries(
        values.map((value, i) => [`images/seg_s${i + 1}.png`, cells(value, side)]),
      ),
    );
    await project.run({ colour: undefined, detect: "grey", tablesOnly: true, out });
  }
  assert.deepEqual((await combined(project, ["a", "b", "c"])).warnings, [
    "b was counted with another threshold than a.",
    "c was counted with another images (0.0999 voxels to a pixel against 0.2 voxels to a pixel) than a.",
  ]);
});

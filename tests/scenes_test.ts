/** Slides of several scenes: which section each is, and what its results are called. */
import assert from "node:assert/strict";
import { pairImages } from "../lib/jobs/count/pair-images.ts";
import { OPTIONS } from "../lib/jobs/count/options.ts";
import { openSlide } from "../lib/mod.ts";
import { onUploads } from "../lib/service/bucket-events.ts";
import { startView } from "../lib/service/local/view.ts";
import { browserTest, closing, settled } from "./support/browser.ts";
import { cziOfScenes } from "./support/czi.ts";
import { png, raster, tiff } from "./support/encode.ts";
import { omeSeries } from "./support/formats.ts";
import { picture } from "./support/pictures.ts";
import {
  DATA,
  IDS,
  JOB,
  LABELS,
  nrrd,
  Project,
  realDataTest,
  slice,
  squares,
} from "./support/project.ts";
import { testService } from "./support/service.ts";

/** Scene n has n squares, all in region C. */
const sceneOf = (n) => squares([[10, 10], [16, 10], [22, 10]].slice(0, n));
const asPicture = ({ samples }) => picture(100, 80, 3, (x, y, k) => samples[3 * (100 * y + x) + k]);
const CZI = cziOfScenes([1, 2, 3].map((n) => asPicture(sceneOf(n))));
const OME = omeSeries([1, 2, 3].map((n) => ({ planes: [sceneOf(n)] })));

const registered = (...names) => ({
  slices: names.map((filename, i) => slice(i + 1, { filename })),
});
const projectOf = (files, ...names) =>
  new Project().write({
    "atlas.nrrd": nrrd(),
    "labels.csv": LABELS,
    "alignment.json": registered(...names),
    ...files,
  });
const counts = ({ sections }) =>
  sections.filter(({ status }) => status === "done")
    .map(({ number, scene, objects }) => [number, scene, objects]);
const reportsIn = (project) => Object.keys(project.hashes("out/per_section_reports"));

/** "slide scene→section" for each pair, with "?" if it is a guess, or the problems. */
function paired(slides, names, scenes = undefined) {
  const files = Object.entries(slides).map(([name, own]) => ({
    name,
    file: { location: `/${name}` },
    scenes: Array.isArray(own) ? own.map((name) => ({ name })) : Array(own).fill({}),
  }));
  const sections = registered(...names).slices.map(({ nr, ...rest }) => ({ ...rest, number: nr }));
  return pairImages(files, sections, { scenes }).map(({ file, section, problem, guess }) =>
    problem ?? `${file.location[1]}${file.scene ?? ""}→${section.number}${guess ? "?" : ""}`
  ).join(" ");
}

Deno.test("scenes go to the sections that are named after them", () => {
  const regions = ["ScanRegion0", "ScanRegion1", "ScanRegion2"];
  for (
    const name of [
      (n) => `a.czi - Scene #${n}`,
      (n) => `A.czi - Scene #0${n}.png`,
      (n) => `a-Scene-${n}-ScanRegion${n - 1}.tif`,
      (n) => `a.czi - ScanRegion${n - 1}`,
      (n) => `a.czi #${n}`,
      (n) => `a.czi - a.czi #${n}.tif`,
      (n) => `a_s00${4 - n}_scene${n}`,
      (n) => `a_s00${4 - n}_ScanRegion${n - 1}`,
      (n) => `C:\\small\\a_scene${n}_s00${4 - n}.dzip`,
    ]
  ) assert.equal(paired({ "a.czi": regions }, [3, 1, 2].map(name)), "a1→2 a2→3 a3→1", name(1));
  const converted = ["a.czi #1", "a.czi #3", "a.czi #5"];
  assert.equal(paired({ "a.ome.tif": converted }, ["a.czi #3", "a.czi #1"]), "a1→2 a2→1");
  const written = { "a_scene1.dzip": 1, "a_scene2.dzip": 1 };
  assert.equal(paired(written, ["a.czi - Scene #2", "a.czi - Scene #1"]), "a→2 a→1");
  assert.doesNotMatch(paired(written, ["a.czi - Scene #2", "a.czi - Scene #3"]), /→/);
  assert.match(paired({ "a_s1_scene1.dzip": 1 }, ["a_s1.czi - ScanRegion1"]), /another scene/);
  const olympus = ["20x", "20x_01"];
  assert.equal(paired({ "a.vsi": olympus }, ["a.vsi - 20x_01", "a.vsi - 20x"]), "a1→2 a2→1");
  assert.equal(paired({ "a.vsi": olympus }, ["a.vsi - 20x_01", "a.vsi - 20x_03"]), "a2→1");
  assert.equal(paired({ "a.vsi": ["20x_01"] }, ["b.vsi - 20x_01", "a.vsi - 20x_01"]), "a→2");
  assert.equal(paired({ "a.ome.tif": ["back", "front"] }, ["front.png", "back.png"]), "a1→2 a2→1");
  assert.equal(
    paired({ "a1.czi": 2 }, ["a10.czi - Scene #1", "a1_b.czi - Scene #1", "a1.czi - Scene #2"]),
    "a2→3",
  );
  // The number in a slide's own name is none of its sections'.
  assert.equal(
    paired({ "a_S1.czi": 2 }, ["x_s1", "a_S1.czi - Scene #2", "a_S1.czi - Scene #1"]),
    "a1→3 a2→2",
  );
  assert.equal(paired({ "a_s2.czi": 1 }, ["a_s1_s001", "a_s1_s002", "a_s2_s003"]), "a→3");
});

Deno.test("where only their order ties scenes to sections, that is a guess", () => {
  assert.equal(
    paired({ "a.czi": 2, "b.czi": 2, "c.czi": 1 }, [
      "a_s001",
      "a_s002",
      "b_s004",
      "b_s003",
      "c_s005",
    ]),
    "a1→1? a2→2? b1→4? b2→3? c→5",
  );
  assert.equal(paired({ "a.czi": 2 }, ["brain_s001", "brain_s002"]), "a1→1? a2→2?");
  // Bio-Formats' second series may be the first scene's second level.
  assert.equal(paired({ "a.czi": 3 }, ["a.czi #2"]), "a2→1?");
});

Deno.test("a slide gives way to the images that were made from it", () => {
  assert.match(
    paired({ "a.czi": 2, "a_s1.png": 1 }, ["a_s1", "a_s2"]),
    /^a_s1.png is counted for its section\..* a2→2\? a→1$/,
  );
  assert.match(paired({ "a.ndpi": 1, "a_s1.png": 1 }, ["a_s1"]), /^a_s1.png is counted.* a→1$/);
});

Deno.test("a mask of several scenes is paired as its slide is", async () => {
  const masks = [0, 14, 20].map((end) => ({
    planes: [raster(100, 80, 1, (x) => 255 * (x > end))],
  }));
  using project = projectOf(
    { "images/a.czi": CZI, "masks/a_mask.ome.tif": omeSeries(masks) },
    ...[2, 1, 0].map((n) => `a.czi - ScanRegion${n}`),
  );
  assert.deepEqual(counts(await project.run({ masks: "masks" })), [[1, 3, 1], [2, 2, 1], [
    3,
    1,
    1,
  ]]);
});

Deno.test("an OME series is tissue by its whole name, and has channels by its own pages", async () => {
  const named = (...names) => omeSeries(names.map((name) => ({ name, planes: [sceneOf(1)] })));
  const channels = ["DAPI", "GFP", "Cy5"];
  const xml = `<OME><Image Name="overview"><Pixels SizeC="3"><Channel SamplesPerPixel="3"/>
    <TiffData IFD="0"/></Pixels></Image><Image Name="20x"><Pixels SizeC="3" DimensionOrder="XYCZT">
    ${channels.map((name) => `<Channel Name="${name}" SamplesPerPixel="1"/>`).join("")}
    <TiffData IFD="1" PlaneCount="3"/></Pixels></Image>
    <Image Name="label"><Pixels SizeC="1"><TiffData IFD="4"/></Pixels></Image></OME>`;
  using project = new Project().write({
    "a.ome.tif": named("control", "double label", "a.vsi - macro image", "label"),
    "b.ome.tif": named("Overview", "20x", "macro image"),
    "d.ome.tif": named("Overview", "CA1"),
    "c.ome.tif": tiff([
      { ...sceneOf(1), tags: { 270: xml } },
      ...[1, 2, 3, 4].map((value) => raster(9, 9, 1, () => value)),
    ]),
  });
  const [a, b, c, d] = await Promise.all(
    [..."abcd"].map((n) => openSlide(project.path(`${n}.ome.tif`))),
  );
  assert.deepEqual(a.scenes.map(({ name }) => name), ["control", "double label"]);
  assert.deepEqual([b.scenes.map(({ name }) => name), b.associated], [["20x"], ["macro"]]);
  assert.deepEqual(c.channels, channels);
  assert.deepEqual(d.scenes.map(({ name }) => name), ["Overview", "CA1"]);
});

Deno.test("what does not fit is refused with the remedy, and the remedy works", () => {
  const brain = [1, 2, 3, 4].map((n) => `brain_s00${n}`);
  for (
    const [slides, names, said] of [
      [{ "a.czi": 2, "b.czi": 2 }, brain, /do not say which section/],
      [{ "a_s001.czi": 2 }, brain, /do not say which section/],
      [{ "a.czi": 2 }, ["b.czi - Scene #1", "b.czi - Scene #2"], /do not say which section/],
      [{ "a.czi": 3 }, ["a_s001", "a_s003"], /2 sections named after it/],
      [{ "a.czi": 3 }, ["a.czi #1", "a.czi #3", "a.czi #5"], /#5 does not fit/],
      [{ "a.czi": 3 }, ["a.czi - Scene #0", "a.czi - Scene #1"], /#0 does not fit/],
      [{ "a.czi": ["ScanRegion0", "ScanRegion1"] }, ["a-Scene-1-ScanRegion1"], /does not fit/],
      [{ "a.ome.tif": ["Scene #4", "Scene #5"] }, ["a.czi - Scene #1"], /does not fit/],
      [{ "a.czi": 2 }, ["a_scene1", "a.czi - Scene #1"], /both its scene 1/],
    ]
  ) {
    assert.match(paired(slides, names), said);
    assert.match(paired(slides, names), /--scenes 'a\S+=1,2/);
    assert.doesNotMatch(paired(slides, names), /→/);
  }
  const slides = { "a.czi": 2, "b.czi": 2 };
  const lists = OPTIONS.scenes.fromFlag(["a.czi=3, 1", "b=-,brain_s002.png"]);
  assert.equal(paired(slides, brain, lists), "a1→3 a2→1 b2→2");
  assert.match(paired(slides, brain, { a: [1], b: [2, 9] }), /lists 1 for it.*section 9, and/);
  assert.match(paired(slides, brain, { a: [1, 2], b: [2, 3] }), /for the same section, 2/);
  assert.throws(() => OPTIONS.scenes.fromFlag(["a.czi"]), /SLIDE=SECTIONS/);
});

Deno.test("a three-scene CZI goes from an upload to three sections' counts", async () => {
  const names = [3, 1, 2].map((n) => `slide.czi - Scene #${n}`);
  using project = new Project().write({
    "atlas.nrrd": nrrd(),
    "labels.csv": LABELS,
    "alignment.json": registered(...names),
    "sectile.json": JOB,
  }, "lab/a");
  const { service, work, as, app } = testService(project);
  const call = as("key-a");
  const path = "lab/a/images/slide.czi";
  const [{ url }] = (await call("POST", "/v1/uploads", { path, size: CZI.length })).json.parts;
  const headers = { "content-length": String(CZI.length) };
  assert.equal((await app.request(url, { method: "PUT", body: CZI, headers })).status, 200);
  await onUploads(service, [`s3://${path}`]);
  await work();
  const manifest = project.json("lab/a/out/manifest.json");
  assert.deepEqual([manifest.status, manifest.warnings.filter((text) => /scene/.test(text))], [
    "complete",
    [],
  ]);
  assert.deepEqual(counts(manifest), [[1, 3, 3], [2, 1, 1], [3, 2, 2]]);
  assert.equal(manifest.sections[0].sceneName, "ScanRegion2");
  for (const n of [1, 2, 3]) {
    const table = `lab/a/out/per_section_reports/slide_scene${n}.csv`;
    assert.deepEqual(project.column("pixel_count", table), { [IDS[2]]: 9 * n });
  }
  const [{ id }] = (await call("GET", "/v1/jobs")).json.jobs;
  assert.deepEqual(
    (await call("GET", `/app/series?job=${id}`)).json.sections.map((data) => data.segmentation),
    [3, 1, 2].map((scene) => ({ slide: `s3://${path}`, scene, label: "#ff0000" })),
  );
});

realDataTest("a real CZI's three scenes are measured as each is read alone", async () => {
  const images = `${DATA}/slides/czi/S3_1Pos_2Mosaic_T1_Z1_CH1.czi`;
  using project = projectOf({}, "a_s1", "a_s2", "a_s3");
  const scenes = { S3_1Pos_2Mosaic_T1_Z1_CH1: [2, 3, 1] };
  const job = { images, scenes, colour: undefined, intensity: true, tablesOnly: true };
  const { sections } = await project.run(job);
  assert.deepEqual(sections.map(({ scene }) => scene), [3, 1, 2]);
  for (const { scene, width, height } of sections) {
    assert.deepEqual((await openSlide(images, { scene })).levels[0], {
      width,
      height,
      downsample: 1,
    });
  }
  assert.ok(new Set(sections.map(({ width }) => width)).size > 1);
});

Deno.test("a guess is doubted until it is confirmed, and scenes left over are named", async () => {
  using project = projectOf({ "images/a.czi": CZI }, "a_s001", "a_s002", "a_s003");
  const said = async (job) =>
    (await project.run(job)).warnings.filter((text) => /--scenes/.test(text));
  assert.match((await said())[0], /paired in order.*--scenes 'a.czi=1,2,3'/);
  assert.deepEqual(await said({ scenes: { "a.czi": [1, null, 3] } }), []);
  assert.match(
    (await said({ scenes: { "b.czi": [1] } })).join(),
    /names b.czi, and there is no such/,
  );
  project.write({ "alignment.json": registered("a.czi - Scene #2") });
  assert.match((await said())[0], /no section was found for 1, 3/);
  project.write({ "images/a.czi": CZI.subarray(0, 2000) });
  assert.match(await project.failure(), /a.czi: .*(truncated|damaged)/);
});

Deno.test("an OME-TIFF's name still stands for its first series", async () => {
  for (
    const [names, said] of [
      [["m_s001.png", "m_s002.png", "m_s003.png"], /3 scenes, and only the first.*--scenes/],
      [["m_s001.ome.tif - Scene #1"], /of its 3 scenes, no section was found for 2, 3/],
    ]
  ) {
    using project = projectOf({ "images/m_s001.ome.tif": OME }, ...names);
    const { totals, sections, warnings } = await project.run();
    assert.deepEqual([totals.done, totals.objects, sections[0].image], [1, 1, "m_s001.ome.tif"]);
    assert.deepEqual(reportsIn(project), ["m_s001.csv"]);
    assert.match(warnings.join(), said);
  }
  using project = projectOf({ "images/m.ome.tif": OME }, "m.dzip", "m_scene3.dzip");
  assert.deepEqual(counts(await project.run()), [[1, 1, 1], [2, 3, 3]]);
  assert.deepEqual(reportsIn(project), ["m.csv", "m_scene3.csv"]);
  project.write({ "alignment.json": registered("m.ome.tif - Scene #2") });
  assert.deepEqual(counts(await project.run()), [[1, 2, 2]]);
});

Deno.test("masks, points and results go by the scene", async () => {
  const upTo = (edge) => raster(100, 80, 1, (x) => x < edge ? 255 : 0);
  using project = projectOf(
    {
      "images/a_s1.czi": CZI,
      "named/a_s1_scene2_mask.png": png(upTo(15)),
      "named/a_s1.czi - Scene #3.png": png(upTo(21)),
      "series/a_s1_mask.ome.tif": omeSeries([99, 15, 21].map((edge) => ({ planes: [upTo(edge)] }))),
      "points.tsv": "Image\tCentroid X px\tCentroid Y px\na_s1.czi - Scene #2\t11\t11",
    },
    "x_s001",
    "x_s002",
  );
  const scenes = { "a_s1.czi": [null, 2, 1] };
  for (const masks of ["named", "series"]) {
    assert.deepEqual(counts(await project.run({ scenes, masks })), [[1, 3, 2], [2, 2, 1]], masks);
  }
  const { sections } = await project.run({ scenes, points: "points.tsv", colour: undefined });
  assert.deepEqual(sections.map(({ objects }) => objects), [0, 1]);
  using fromZero = projectOf(
    {
      "images/a.czi": CZI,
      "masks/a.czi - Scene #1_mask.png": png(upTo(15)),
      "masks/a.czi - Scene #2_mask.png": png(upTo(21)),
    },
    "a.czi - Scene #1",
    "a.czi - Scene #2",
  );
  const shifted = await fromZero.run({ scenes: { a: [null, 1, 2] }, masks: "masks" });
  assert.deepEqual(counts(shifted), [[1, 2, 1], [2, 3, 2]]);
  project.write({ "images/a_s1.ome.tif": OME });
  const both = { "a_s1.czi": [null, 2, null], "a_s1.ome.tif": [null, 1, null] };
  await project.run({ scenes: both });
  assert.equal(reportsIn(project).length, 2);
});

Deno.test("labels, reduced copies and other files' series are not scenes", async () => {
  const flat = (value, side = 40) => raster(side, side, 1, () => value);
  const scenesIn = async (bytes, name = "a.ome.tif") => {
    using project = new Project().write({ [name]: bytes });
    const { scenes } = await openSlide(project.path(name));
    return await Promise.all(scenes.map(async ({ name: own }, i) => {
      const slide = await openSlide(project.path(name), { scene: i + 1 });
      return [own, (await slide.readRegion(0, { x: 0, y: 0, width: 1, height: 1 })).data[0]];
    }));
  };
  const series = (...all) =>
    omeSeries(all.map(([name, side], i) => ({ name, planes: [flat(i, side)] })));
  assert.deepEqual(
    await scenesIn(series(["label"], ["overview"], ["a #3"], ["a #4", 20], ["Scene #2", 10], [
      "labelled cells",
    ], ["macro image"])),
    [["a #3", 2], ["Scene #2", 4], ["labelled cells", 5]],
  );
  assert.deepEqual(await scenesIn(series(["label"], ["raw"])), [["label", 0], ["raw", 1]]);
  const xml = `<OME>${
    ["a", "b"].map((name) =>
      `<Image Name="${name}"><Pixels><TiffData IFD="0"><UUID FileName="${name}.ome.tif">${name}</UUID></TiffData></Pixels></Image>`
    ).join("")
  }</OME>`;
  const ofSet = tiff({ ...flat(7), tags: { 270: xml } });
  assert.deepEqual(await scenesIn(ofSet, "b.ome.tif"), [["b", 7]]);
  assert.equal((await scenesIn(ofSet, "renamed.ome.tif")).length, 1);
});

Deno.test("info lists scenes, and pyramid writes one for each, which pair again", async () => {
  using project = projectOf({ "a.czi": CZI }, "a_scene2.dzip", "a_scene3.dzip", "a_scene1.dzip");
  const [info, pyramid] = await Promise.all([
    project.cli("info", "a.czi", "--scene", "2"),
    project.cli("pyramid", "a.czi", "--out", "images", "--kind", "labels"),
  ]);
  assert.match(info.stdout, /Scene 2 +ScanRegion1, 1 plane, described below\n +Scene 3/);
  assert.equal(pyramid.code, 0, pyramid.stderr);
  for (const images of ["images", "a.czi"]) {
    assert.deepEqual((await project.run({ images })).sections.map(({ objects }) => objects), [
      2,
      3,
      1,
    ]);
  }
  await assert.rejects(openSlide(project.path("a.czi"), { scene: 4 }), /no scene 4: it has 3/);
});

browserTest("the viewer shows the scene that was counted, and offers the others", async (page) => {
  using project = projectOf({ "images/a.czi": CZI }, "a_scene3", "a_scene1");
  await project.run({ z: 1 });
  await using server = await startView({
    results: project.path("out"),
    port: 0,
    atlases: project.path("atlases"),
  });
  await using _page = closing(page);
  const showing = (scene, act) =>
    Promise.all([
      page.waitForResponse((response) =>
        response.ok() && new RegExp(`slides/region.*scene=${scene}&plane=1`).test(response.url())
      ),
      act(),
    ]);
  await showing(1, () => page.goto(server.url));
  await showing(2, () => page.getByLabel("Scene").first().selectOption("2"));
  await page.getByText("Scene 2 has no section").waitFor();
  await showing(3, () => page.getByLabel("Scene").first().selectOption("3"));
  await page.getByRole("heading", { name: "Section 1" }).waitFor();
  await settled(page);
});

import assert from "node:assert/strict";
import { png } from "./support/encode.ts";
import { Project, slice, squares } from "./support/project.ts";
import { jobIn, SERIES_FILES, testService } from "./support/service.ts";

const at = (n) => ({ x: n, y: n });

function viewer(project, registration = "alignment.json", images = "images") {
  const call = testService(project).as("key-a");
  const query = `atlas=lab/a/atlas.nrrd&series=lab/a/${registration}&pyramids=lab/a/${images}`;
  return {
    seen: async () => (await call("GET", `/app/series?${query}`)).json.annotations,
    async save(change, section = "seg_s1") {
      const { status, text } = await call(
        "PUT",
        `/app/annotations?section=${section}&${query}`,
        change,
      );
      assert.equal(status, 204, text);
    },
  };
}

Deno.test("people who save at once lose none of each other's points", async () => {
  using project = new Project().write(SERIES_FILES, "lab/a");
  const { save, seen } = viewer(project);
  await seen();
  await Promise.all(
    [1, 2, 3, 4, 5, 6].map((n) => save({ points: [at(n)] }, n < 6 ? "seg_s1" : "seg_s2")),
  );
  await Promise.all([
    save({ points: [], removed: [at(2)] }),
    save({ points: [at(7)] }),
    save({ points: [at(7)] }),
  ]);
  const { "brain_s001.tif": first, "brain_s002.tif": second } = await seen();
  assert.deepEqual([first.map(({ x }) => x).sort(), second], [[1, 3, 4, 5, 7], [at(6)]]);
});

Deno.test("two series in one folder keep their own points, even with the same file names", async () => {
  for (const filename of ["brain_s001.tif", "other_s001.tif"]) {
    using project = new Project().write({
      ...SERIES_FILES,
      "b.json": { slices: [slice(1, { filename })] },
      "b/seg_s1.png": png(squares([])),
    }, "lab/a");
    const [a, b] = [viewer(project), viewer(project, "b.json", "b")];
    await Promise.all([a.seen(), b.seen()]);
    await a.save({ points: [at(1)] });
    await b.save({ points: [at(2)] });
    assert.deepEqual([await a.seen(), await b.seen()], [{ "brain_s001.tif": [at(1)] }, {
      [filename]: [at(2)],
    }]);
    assert.ok(project.has("lab/a/annotations.lz") && project.has("lab/a/b.json.annotations.lz"));
  }
});

Deno.test("points stay when their section is renamed, and follow a refined registration", async () => {
  using project = new Project().write(SERIES_FILES, "lab/a");
  const { save, seen } = viewer(project);
  await seen();
  await save({ points: [at(1)] });
  project.write({
    "lab/a/refined.json": { slices: [slice(1, { filename: "new_s1.tif" }), slice(2)] },
  });
  await viewer(project, "refined.json").save({ points: [at(2)] }, "seg_s2");
  assert.deepEqual(await seen(), { "brain_s001.tif": [at(1)], "brain_s002.tif": [at(2)] });
});

Deno.test("version 0.1's file is carried on, and LocaliZoom's own is read and left alone", async () => {
  const sections = [{ ...slice(1), poi: [at(1)] }];
  for (const formatVersion of [1, undefined]) {
    using project = new Project().write({
      ...SERIES_FILES,
      "annotations.lz": { formatVersion, sections },
    }, "lab/a");
    const before = project.text("lab/a/annotations.lz");
    const { save, seen } = viewer(project);
    await seen();
    await save({ points: [at(2)] });
    assert.deepEqual(await seen(), { "brain_s001.tif": [at(1), at(2)] });
    assert.equal(project.text("lab/a/annotations.lz") === before, !formatVersion);
  }
});

Deno.test("three brains whose files have the same names keep their own points in one results folder", async () => {
  using project = new Project();
  const { as, work } = testService(project);
  const jobs = [];
  for (const n of [1, 2, 3]) {
    project.write(SERIES_FILES, `lab/a/m${n}`);
    jobs.push(
      (await as("key-a")("POST", "/v1/jobs", jobIn(`lab/a/m${n}`, { out: "lab/a/r" }))).json.id,
    );
    await work();
    await as("key-a")("PUT", `/app/annotations?section=seg_s1&job=${jobs.at(-1)}`, {
      points: [at(n)],
    });
  }
  const seen = async (id) =>
    (await as("key-a")("GET", `/app/series?job=${id}`)).json.annotations["brain_s001.tif"];
  assert.deepEqual(await Promise.all(jobs.map(seen)), [[at(1)], [at(2)], [at(3)]]);

  Deno.mkdirSync(project.path("lab/a/archive"));
  Deno.renameSync(project.path("lab/a/r"), project.path("lab/a/archive/r"));
  const moved = await as("key-a")(
    "POST",
    "/v1/jobs",
    jobIn("lab/a/m1", { out: "lab/a/archive/r" }),
  );
  assert.deepEqual(await seen(moved.json.id), [at(1)]);
});

Deno.test("a series keeps its points through new names, and they keep their place at a new size", async () => {
  const larger = { slices: [slice(1, { width: 200, height: 160 })] };
  using project = new Project().write({
    ...SERIES_FILES,
    "v2.json": larger,
    "copy/seg_s1.png": png(squares([])),
  }, "lab/a");
  const viewers = [viewer(project), viewer(project, "v2.json"), viewer(project, "v2.json", "copy")];
  for (const [i, { seen, save }] of viewers.entries()) {
    await seen().then(() => save({ points: [at([10, 24, 30][i])] }));
  }
  assert.deepEqual(await viewers[0].seen(), { "brain_s001.tif": [10, 12, 15].map(at) });
});

/** The commands that are not jobs go by the publisher's rules too. */
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { normalise } from "../lib/mod.ts";
import { writeSample } from "../lib/sample/series.ts";
import { onUploads } from "../lib/service/bucket-events.ts";
import { FolderStore } from "../lib/store/folder.ts";
import { png, tiff } from "./support/encode.ts";
import { JOB, Project, squares, THREE } from "./support/project.ts";
import { SERIES_FILES, testService } from "./support/service.ts";
import { H_DAB, twoStains } from "./support/stained.ts";

async function assertRefused(project, args, message) {
  const before = project.hashes("");
  const { code, stderr } = await project.cli(...args.split(" "));
  assert.match(stderr, message);
  assert.deepEqual([code, project.hashes("")], [1, before]);
}

async function assertRuns(project, args) {
  const { code, stderr } = await project.cli(...args.split(" "));
  assert.equal(code, 0, stderr);
}

Deno.test("pyramid replaces only its own pyramid of the same image", async () => {
  const slide = tiff(squares(THREE), { tile: [16, 16], big: true, deflate: true });
  using project = Project.of(1, 2).write({ "slides/seg_s2.tif": slide });
  Deno.symlinkSync(project.path("slides"), project.path("link"));
  await assertRefused(
    project,
    "pyramid images --out slides --format tiff",
    /seg_s2.tif: Sectile did not write it/,
  );
  await assertRefused(
    project,
    "pyramid slides --out link --format tiff",
    /link\/seg_s2.tif: it is an input/,
  );
  await assertRuns(project, "pyramid images --out made --format tiff");
  await assertRefused(
    project,
    "pyramid slides --out made --format tiff",
    /made it from .*images\/seg_s2.png/,
  );
  await assertRuns(
    project.write({ "images/seg_s1.png": png(squares([])) }),
    "pyramid images --out made --format tiff",
  );
  cpSync(project.path("images"), project.path("moved"), { recursive: true });
  await assertRuns(project, "pyramid moved --out made --format tiff");
  // Version 0.1 kept no records.
  await assertRuns(
    project.write({ "made/.sectile": null }),
    "pyramid images --out made --format tiff --kind image",
  );
  await project.run({ pyramids: "dzip" });
  await assertRefused(
    project,
    "pyramid images --out out/per_section_pyramids",
    /seg_s1.dzip: it belongs to another job/,
  );
});

Deno.test("normalise replaces only its own images, with a record or without", async () => {
  using project = new Project().write({
    "a.png": png(twoStains(H_DAB, 1, 0.6, 60)),
    "ref.png": png(twoStains(H_DAB, 2, 1, 60)),
    "mine.png": png(twoStains(H_DAB, 3, 1, 60), { filters: [1] }),
  });
  Deno.linkSync(project.path("ref.png"), project.path("same.png"));
  const to = (out, method) =>
    normalise({
      image: project.path("a.png"),
      reference: project.path("ref.png"),
      out: project.path(out),
      method,
    });
  await assert.rejects(to("mine.png"), /mine.png: Sectile did not write it/);
  await assert.rejects(to("same.png"), /same.png: it is an input/);
  for (const out of ["b.png", "b.dzip", "b.tif"]) {
    await to(out, "reinhard");
    const first = project.bytes(out);
    project.write({ ".sectile": null });
    await to(out, "macenko");
    assert.notDeepEqual(project.bytes(out), first);
    project.write({ [out]: project.bytes("mine.png") });
    await assert.rejects(to(out), /it has been changed since/);
  }
});

Deno.test("combine replaces only its own tables", async () => {
  using project = Project.of(1).write({
    "study/groups.csv": "subject,group,results\nm1,control,../out",
  });
  await project.run({ tablesOnly: true });
  await assertRefused(
    project,
    "combine --subjects study/groups.csv --out study",
    /groups.csv: it is an input/,
  );
  await assertRefused(project, "combine out --out study", /groups.csv: Sectile did not write it/);
  await assertRuns(project, "combine out --out out");
  await project.run({ tablesOnly: true, minObject: 2 });
  await assertRuns(project.write({ "out/.sectile/combine": null }), "combine a:out --out out");
  assert.equal(project.csv("out/groups.csv")[0].group, "a");
});

Deno.test("the sample and a job's status file keep off the user's files", async () => {
  using project = new Project().write({ "alignment.json": "mine" });
  await assert.rejects(
    writeSample(new FolderStore(), project.root),
    /alignment.json: Sectile did not write it/,
  );
  assert.deepEqual(Object.keys(project.hashes("")), ["alignment.json"]);
  project.write({ ...SERIES_FILES, "sectile.json": JOB, "sectile.status.json": "mine" }, "lab/a");
  const { service, work } = testService(project);
  await onUploads(service, ["s3://lab/a/sectile.json"]).then(() => work());
  assert.deepEqual([
    project.has("lab/a/out/manifest.json"),
    project.text("lab/a/sectile.status.json"),
  ], [true, "mine"]);
});

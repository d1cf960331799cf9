import assert from "node:assert/strict";
import { join } from "node:path";
import { resolveAtlas } from "../lib/atlas/resolve.ts";
import { mapOf } from "../lib/job/section.ts";
import { quantify } from "../lib/mod.ts";
import { parseRegistration } from "../lib/registration/read.ts";
import { FolderStore } from "../lib/store/folder.ts";
import { ALLEN, DATA, parseCsv, Project, realDataTest } from "./support/project.ts";
import { assertExpected, realJob, SERIES } from "./support/real.ts";

for (const name of Object.keys(SERIES)) {
  realDataTest(`${name} agrees with the reference table`, async () => {
    using project = new Project();
    const { manifest } = await quantify({ ...realJob(name), out: project.path("out") });
    assert.equal(manifest.status, "complete");
    assert.equal(manifest.totals.skipped, name === "calbindin" ? 46 : 0);
    await assertExpected(name, project.path("out"));
  });
}

realDataTest("oblique with scaled areas equals desktop Nutil in all 620 regions", async () => {
  using project = new Project();
  const job = { ...realJob("oblique"), out: project.path("out"), area: "scaled", tablesOnly: true };
  const ours = new Map((await quantify(job)).regions.map((row) => [row.idx, row]));
  const report = await Deno.readTextFile(
    join(DATA, "oblique/nutil/test17_RefAtlasRegions_load.csv"),
  );
  const theirs = parseCsv(report.replace(/;*\r?\n/g, "\n").replace("Area unit", "Unit"));
  assert.equal(theirs.filter((row) => row["Region area"] > 0).length, 620);
  for (const { "Region ID": id, "Region area": area, "Object pixels": pixels } of theirs) {
    // What lies outside the atlas is no region: Nutil gives it no area.
    if (!id) continue;
    assert.equal(ours.get(id).pixel_count, pixels, `pixels of ${id}`);
    // Nutil scales areas in single precision.
    assert.ok(Math.abs(ours.get(id).region_area - area) <= 2e-7 * area, `area of ${id}`);
  }
});

realDataTest("the atlas maps of oblique equal VisuAlign's", async () => {
  const store = new FolderStore();
  const atlas = await resolveAtlas(store, { atlas: ALLEN });
  const labels = await Deno.readTextFile(join(DATA, "atlases/allen-2017/itksnap.label"));
  const ids = labels.match(/^\s*\d+/gm).map(Number);
  const { sections } = parseRegistration(await Deno.readTextFile(realJob("oblique").alignment), "");
  assert.equal(sections.length, 8);
  for (const section of sections) {
    const map = await mapOf(store, atlas, section);
    const file = join(DATA, `oblique/visualign/segmentation_s00${section.number}_nl.flat`);
    const flat = new DataView((await Deno.readFile(file)).buffer);
    assert.deepEqual([map.width, map.height], [flat.getUint32(1), flat.getUint32(5)]);
    assert.equal(
      map.regions.filter((id, cell) => id !== ids[flat.getUint16(9 + 2 * cell)]).length,
      0,
    );
  }
});

realDataTest("the Waxholm rat's midline is at 244, not half its width", async () => {
  const atlas = join(DATA, "atlases/waxholm-v4/annotation.nrrd");
  assert.equal((await resolveAtlas(new FolderStore(), { atlas })).midline, 244);
});

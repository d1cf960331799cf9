/**
 * Each archive in tests/stored is a deployment's buckets as a release left them: a stored atlas, and
 * a job on `SERIES_FILES` with its results. Never change one. A new format version adds another.
 */
import assert from "node:assert/strict";
import { unzipSync } from "fflate";
import { FORMAT_VERSION } from "../lib/text/stored.ts";
import { deliver } from "../lib/service/deliver.ts";
import { IDS, Project } from "./support/project.ts";
import { jobIn, testService } from "./support/service.ts";

for (let version = 1; version <= FORMAT_VERSION; version++) {
  Deno.test(`a job and an atlas stored in format ${version} open whole`, async () => {
    const archive = Deno.readFileSync(new URL(`stored/version-${version}.zip`, import.meta.url));
    using project = new Project().write(unzipSync(archive));
    const { as, work } = testService(project);
    const call = as("key-a");
    const [{ id }] = (await call("GET", "/v1/jobs")).json.jobs;
    const { status, sections } = (await call("GET", `/v1/jobs/${id}`)).json;
    assert.deepEqual([status, sections.map((section) => section.status)], ["complete", [
      "done",
      "done",
    ]]);
    const { files } = (await call("GET", `/v1/jobs/${id}/results`)).json;
    assert.ok(
      files.length > 20 && files.every((file) => project.has(`lab/a/out/${file.path ?? file}`)),
    );
    const viewed = (await call("GET", `/app/series?job=${id}`)).json;
    assert.deepEqual([viewed.atlas.name, viewed.sections.length], ["Blocks", 2]);
    assert.equal((await project.cli("combine", "lab/a/out", "--out", "study")).code, 0);

    const table = "lab/a/out/whole_series_report/counts.csv";
    const stored = project.csv(table);
    assert.deepEqual(project.column("object_count", table), { [IDS[1]]: 4, [IDS[2]]: 2 });
    project.write({ [table]: null });
    await call("POST", `/v1/jobs/${id}/retry`);
    await work();
    // Later releases may add columns.
    assert.partialDeepStrictEqual(project.csv(table), stored);
  });
}

const firstFormat = () =>
  unzipSync(Deno.readFileSync(new URL("stored/version-1.zip", import.meta.url)));

Deno.test("a run that the first release left unfinished shows its sections, and goes on", async () => {
  const files = Object.entries(firstFormat()).filter(([name]) =>
    !/outcome.json|done\/1|^lab\/a\/out/.test(name)
  );
  using project = new Project().write(Object.fromEntries(files));
  const { as, work, service } = testService(project);
  const [{ id }] = (await as("key-a")("GET", "/v1/jobs")).json.jobs;
  const status = async () => (await as("key-a")("GET", `/v1/jobs/${id}`)).json;
  assert.deepEqual((await status()).sections.map((section) => section.status), ["done", "pending"]);
  const { run } = project.json(files.find(([name]) => name.includes("/jobs/"))[0]);
  await deliver(service, [{ body: JSON.stringify({ type: "section", run, task: 1 }) }]);
  await work();
  assert.deepEqual((await status()).totals, { objects: 6, pixels: 54 });
});

Deno.test("the first release's results are known by their manifest alone, and compare with new ones", async () => {
  using project = new Project().write(firstFormat());
  const job = { ...jobIn("lab/a"), atlas: "state/atlases/Blocks" };
  await project.run({ ...job, out: "new" });
  assert.equal((await project.cli("combine", "lab/a/out", "new", "--out", "study")).stderr, "");
  const { files } = await project.run({ ...job, tablesOnly: true });
  assert.deepEqual(Object.keys(project.hashes("lab/a/out")), ["manifest.json", ...files]);
});

Deno.test("files that the first release's service was writing when it died are still its job's", async () => {
  using project = new Project().write(firstFormat()).write({ "lab/a/out/manifest.json": null });
  const { as, work } = testService(project);
  const [{ id }] = (await as("key-a")("GET", "/v1/jobs")).json.jobs;
  await as("key-a")("POST", `/v1/jobs/${id}/retry`).then(() => work());
  assert.equal(project.json("lab/a/out/manifest.json").totals.objects, 6);
});

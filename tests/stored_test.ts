/**
 * Each archive in tests/stored is a deployment's buckets as a release left them: a stored atlas, and
 * a job on `SERIES_FILES` with its results. Never change one. A new format version adds another.
 */
import assert from "node:assert/strict";
import { unzipSync } from "fflate";
import { FORMAT_VERSION } from "../lib/text/stored.ts";
import { IDS, Project } from "./support/project.ts";
import { testService } from "./support/service.ts";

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

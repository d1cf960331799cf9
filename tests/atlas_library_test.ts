import assert from "node:assert/strict";
import * as zarr from "zarrita";
import { FolderStore } from "../lib/store/folder.ts";
import { routed } from "../lib/store/wrap.ts";
import { nrrd, Project, slice, voxels } from "./support/project.ts";

const BIG = [70, 1400, 40];
const noisy = (x, y, z) =>
  y > 1300 ? 0 : Math.imul(x + 71 * y + 30_011 * z, 2654435761) >>> 30 ? 7 : 4000000001;

Deno.test("a stored atlas is standard Zarr, is found by the registration's name, and is read in part", async () => {
  using project = Project.of(1).write({
    "atlas.nrrd": nrrd(noisy, BIG),
    "alignment.json": { target: "Test.cutlas", slices: [slice(1)] },
  });
  assert.match(
    await project.failure({ atlas: undefined }),
    /"Test" is not stored.*sectile atlas add Test/,
  );
  assert.equal((await project.cli("atlas", "add", "Test", "atlas.nrrd", "--midline", "9")).code, 0);
  assert.match((await project.cli("atlas", "list")).stdout, /Test +70 × 1400 × 40 +25 +9 +5/);

  const folder = `atlases/Test/${project.json("atlases/Test/atlas.json").annotation}`;
  const files = {
    get: (key) => project.bytes(folder + key),
    getRange: (key, { offset, length, suffixLength }) =>
      suffixLength
        ? files.get(key).slice(-suffixLength)
        : files.get(key).slice(offset, offset + length),
  };
  const { data } = await zarr.get(await zarr.open.v3(files, { kind: "array" }));
  assert.deepEqual(data, voxels(noisy, BIG));

  let read = 0;
  const plain = new FolderStore();
  const counting = Object.assign(routed(() => plain), {
    getRange: (
      location,
      range,
    ) => (read += location.includes(".zarr") ? range.length : 0, plain.getRange(location, range)),
  });
  await project.attempt({ atlas: undefined, out: "stored" }, counting);
  await project.run({ midline: 9 });
  assert.deepEqual(project.csv("stored/whole_series_report/counts.csv"), project.csv());
  assert.ok(read > 0 && read < project.bytes(`${folder}/c/0/0/0`).length / 3);
});

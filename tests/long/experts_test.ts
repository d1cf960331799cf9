/** Cells in public images, against the outlines that people drew. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { command, DATA, Project, pythonTest, SHARED } from "../support/project.ts";

async function scoreOf(name, ...flags) {
  using project = new Project();
  const set = join(DATA, "cells", name);
  const run = await project.cli(
    "detect",
    "--images",
    join(set, "images"),
    "--out",
    "out",
    ...flags,
  );
  assert.equal(run.code, 0, run.stderr);
  const { stdout, stderr } = await command("/usr/bin/python3", [
    join(SHARED, "reference/score.py"),
    "cells",
    join(set, "masks"),
    project.path("out/per_section_labels"),
  ]);
  const [, f1, count] = /^F1 ([\d.]+); ([\d.]+) times/.exec(stdout) ?? assert.fail(stderr);
  return { name, f1: Number(f1), count: Number(count) };
}

const bySize = (name, signal, diameter) =>
  scoreOf(name, "--detect", signal, "--cell-size", String(diameter), "--pixel-size", "1");

pythonTest(
  ["cv2", "tifffile"],
  "a diameter alone finds c-Fos as experts do, and crowded nuclei",
  async () => {
    const brains = await Array.fromAsync(
      Object.entries({ "brain-wue1": 15, "brain-mue": 12, "brain-inns1": 10 }),
      ([name, diameter]) => bySize(name, "grey", diameter),
    );
    assert.deepEqual(brains.filter(({ f1, count }) => f1 < 0.62 || Math.abs(count - 1) > 0.2), []);
    assert.ok(brains.reduce((sum, { f1 }) => sum + f1, 0) / 3 >= 0.68, JSON.stringify(brains));
    for (
      const [name, signal, least] of [["dsb2018-test", "grey", 0.8], [
        "monuseg-test",
        "haematoxylin",
        0.62,
      ]]
    ) {
      const { f1 } = await bySize(name, signal, 22);
      assert.ok(f1 >= least, `${name}: ${f1}`);
    }
  },
  true,
);

pythonTest(["cv2", "tifffile"], "the StarDist model scores as it does in one piece", async () => {
  const model = join(DATA, "models/stardist-dsb2018/model.onnx");
  const { f1 } = await scoreOf("dsb2018-test", "--detect", "grey", "--model", model);
  assert.ok(f1 >= 0.91, String(f1));
}, true);

import assert from "node:assert/strict";
import { flagsFor, JOB, Project } from "./support/project.ts";

const QUANTIFY = ["quantify", ...flagsFor(JOB)];

Deno.test("the demo's counts equal what it drew", async () => {
  using project = new Project();
  const { code, stdout } = await project.cli("demo");
  assert.match(stdout, /Counted 10 sections[^]*Hippocampus[^]*counts equal what was drawn/);
  assert.equal(code, 0);
});

Deno.test("quantify prints a summary, or JSON", async () => {
  using project = Project.of(1, 2);
  const { code, stdout } = await project.cli(...QUANTIFY);
  assert.equal(code, 0);
  assert.match(stdout, /6 objects and 54 labelled pixels[^]*Region B +4 +36[^]*Results are in /);
  const again = await project.cli(...QUANTIFY.slice(0, -2), "--color=255,0,0", "--json");
  const { status, reused, regions } = JSON.parse(again.stdout);
  assert.deepEqual([status, reused, regions], ["complete", 2, project.csv()]);
});

Deno.test("exit codes tell bad input, bad usage and partial results apart", async () => {
  using project = Project.of(1, 2).write({ "images/seg_s2.png": "junk" });
  const cases = [
    [QUANTIFY, 3, /Failed: .*seg_s2.png: this is not a PNG/],
    [[...QUANTIFY, "--labels", "none.csv"], 1, /none.csv: there is no such file/],
    [[...QUANTIFY, "--min-object", "few"], 2, /--min-object: expected number/],
    [[...QUANTIFY, "--value", "1"], 2, /exactly one of/],
    [[...QUANTIFY, "--fast"], 2, /no option --fast/],
    [["quantify", "--out", "x", "--alignment", "y"], 2, /--images: it is required/],
    [["quantise"], 2, /no command "quantise"/],
  ];
  for (const [args, expected, message] of cases) {
    const { code, stderr } = await project.cli(...args);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /\n\s+at /);
    assert.equal(code, expected);
  }
});

Deno.test("--help lists the flags, with examples", async () => {
  using project = new Project();
  const { code, stdout } = await project.cli("quantify", "--help");
  assert.match(stdout, /--pixel-step auto\|N[^]*Examples:/);
  assert.equal(code, 0);
});

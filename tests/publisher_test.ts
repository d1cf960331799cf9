/** What a job may replace and delete, and what it leaves when it cannot finish. */
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { newLocalRun, prune } from "../lib/engine/local-state.ts";
import { SectileError, TransientError } from "../lib/errors.ts";
import { quantify } from "../lib/mod.ts";
import { deliver, MAX_DELIVERIES } from "../lib/service/deliver.ts";
import { FolderStore } from "../lib/store/folder.ts";
import { routed } from "../lib/store/wrap.ts";
import { png } from "./support/encode.ts";
import { flagsFor, JOB, Project, squares } from "./support/project.ts";
import { jobIn, SERIES_FILES, testService } from "./support/service.ts";

const COUNTS = "out/whole_series_report/counts.csv";
const DETECT = { colour: undefined, detect: "dark", threshold: 0.3, saveMasks: true };
const withStored = (project) => project.hashes("out", /\.sectile\/(?!sections)/);
/** A folder store that lets `step` see each call first, and fail or hold it. */
const stepping = (step) =>
  routed(async (operation, location) => (await step(operation, location), new FolderStore()));
/** The same without renaming, as an object store is. */
const inPlace = (step) => ({ ...stepping(step), renamer: undefined });

async function assertRefused(project, options, message) {
  const before = project.hashes("");
  const { status, reason, worked } = await project.attempt(options);
  assert.equal(status, "failed");
  assert.match(reason, message);
  assert.deepEqual([worked.size, project.hashes("")], [0, before]);
}

Deno.test("a file that Sectile did not write stops a job before any work, by name", async () => {
  for (
    const name of [
      "manifest.json",
      "report.html",
      "per_section_objects/seg_s1.csv",
      "whole_series_report",
    ]
  ) {
    using project = Project.of(1).write({ [`out/${name}`]: '{"files":["report.html"]}' });
    await assertRefused(
      project,
      {},
      new RegExp(`out/${name}: (Sectile did not write it|it is in the way)`),
    );
  }
  using project = Project.of(1).write({ "out/report.html/mine": "" });
  await assertRefused(project, {}, /report.html: it is in the way/);
});

Deno.test("a file that appears while a job counts is not replaced either", async () => {
  using project = Project.of(1);
  const store = stepping((_, location) =>
    location.endsWith(".result") && project.write({ "out/report.html": "mine" })
  );
  assert.match((await project.attempt({}, store)).reason, /report.html: Sectile did not write it/);
  assert.deepEqual(Object.keys(project.hashes()), ["report.html"]);
  await assertRefused(project, {}, /report.html: Sectile did not write it/);
});

Deno.test("a result that was edited is neither replaced nor deleted, and a copied one is still ours", async () => {
  using project = Project.of(1, 2);
  await project.run();
  cpSync(project.path("out"), project.path("copy"), { recursive: true });
  await project.run({ out: "copy", minObject: 10 });
  project.write({ "copy/.sectile": null });
  await project.run({ out: "copy" });
  project.write({ "copy/.sectile": null, "copy/process_list.csv": "my notes" });
  await assertRefused(project, { out: "copy" }, /process_list.csv: it has been changed since/);
  const edited = project.text(COUNTS).replace("Region B", "Region b");
  await assertRefused(
    project.write({ [COUNTS]: edited }),
    {},
    /counts.csv: it has been changed since/,
  );
  project.write({ [COUNTS]: null, "out/per_section_pictures/seg_s2.png": "retouched" });
  await project.run({ tablesOnly: true });
  assert.deepEqual(Object.keys(project.hashes("out/per_section_pictures")), ["seg_s2.png"]);
});

Deno.test("a run never deletes or replaces its inputs, however they are spelled", async () => {
  for (const images of ["out/per_section_masks", "link"]) {
    using project = Project.of(1, 2);
    await project.run(DETECT);
    Deno.symlinkSync(project.path("out/per_section_masks"), project.path("link"));
    const masks = project.hashes("out/per_section_masks");
    await assertRefused(
      project,
      { ...DETECT, images },
      /per_section_masks\/seg_s1.dzip: it is an input/,
    );
    await assertRefused(project, { ...DETECT, masks: images }, /it is an input/);
    await project.run({ colour: undefined, value: 1, images });
    assert.deepEqual(project.hashes("out/per_section_masks"), masks);
  }
  using project = Project.of(1);
  await project.run({ pyramids: "dzip" });
  await project.run({ originals: "out/per_section_pyramids" });
  assert.ok(project.has("out/per_section_pyramids/seg_s1.dzip"));
});

Deno.test("where case is ignored, a name in another case is the same file", async () => {
  using project = Project.of(1).write({ "out/Report.HTML": "mine" });
  const folder = new FolderStore();
  const store = {
    ...routed(() => folder),
    stat: (at) => folder.stat(at.replace("report.html", "Report.HTML")),
  };
  assert.match((await project.attempt({}, store)).reason, /Report.HTML: Sectile did not write it/);
  await project.run();
  assert.equal(project.text("out/Report.HTML"), "mine");
});

Deno.test("a run with nothing counted, or with a missing folder, leaves results and stored sections", async () => {
  using project = Project.of(1, 2).write({
    "junk/a_s1.png": "junk",
    "strangers/a_s9.png": "",
    "masks/m_s7.png": "",
  });
  await quantify(project.options());
  const before = withStored(project);
  for (
    const [options, message] of [
      [{ masks: "typo" }, /typo: it is given for masks, and is missing/],
      [{ maps: "typo" }, /typo: it is given for maps/],
      [{ originals: "typo" }, /typo: it is given for originals/],
      [{ images: "junk" }, /a_s1.png: this is not a PNG.*nothing was written/],
      [{ images: "strangers" }, /no section 9.*nothing was written/],
      [{ masks: "masks" }, /has no mask.*nothing was written/],
    ]
  ) {
    await assert.rejects(quantify(project.options(options), { workers: 1 }), message);
    assert.deepEqual(withStored(project), before);
  }
  assert.equal((await project.cli("check", ...flagsFor({ ...JOB, originals: "typo" }))).code, 1);
});

Deno.test("an image that is listed and cannot be read fails its section, which stays stored", async () => {
  using project = Project.of(1, 2);
  Deno.renameSync(project.path("images/seg_s2.png"), project.path("share.png"));
  Deno.symlinkSync(project.path("mount/share.png"), project.path("images/seg_s2.png"));
  const mount = () => Deno.symlinkSync(project.root, project.path("mount"));
  mount();
  await quantify(project.options());
  Deno.removeSync(project.path("mount"));
  const { manifest } = await quantify(project.options());
  assert.match(manifest.sections[1].reason, /seg_s2.png: it is a link that leads nowhere/);
  mount();
  assert.deepEqual([manifest.status, (await quantify(project.options())).reused], ["partial", 2]);
});

Deno.test("a full disk at any write fails the run, and leaves the earlier results", async () => {
  using project = Project.of(1);
  const options = { tablesOnly: true, minObject: 10, force: true };
  await project.run();
  const before = project.hashes();
  let failed = 0;
  for (let room = 3;; room++) {
    let left = room;
    const store = stepping((operation, location) => {
      if (["put", "create", "rename"].includes(operation) && left-- === 0) {
        throw new SectileError(location, "cannot write it: no space left on device.");
      }
    });
    const { status, reason } = await project.attempt(options, store);
    // Past the last rename, only records are left to write.
    if (status === "complete") break;
    assert.equal(status, "failed");
    assert.match(reason, /no space left/);
    failed++;
    assert.deepEqual(project.hashes(), before, `write ${room}`);
  }
  assert.ok(failed > 40);
  assert.deepEqual(project.column("object_count"), {});
});

Deno.test("on an object store, a fault in making any file leaves the earlier results too", async () => {
  using project = Project.of(1, 2);
  await project.run();
  const before = project.hashes();
  let failed = 0;
  for (let room = 0;; room += 3, failed++) {
    let [left, publishing] = [room, false];
    const store = inPlace((operation, location) => {
      publishing ||= location.endsWith("/writing");
      if (publishing && operation === "getRange" && location.endsWith(".result") && left-- <= 0) {
        throw new SectileError(location, "the server refused.");
      }
    });
    if ((await project.attempt({ maxObject: 99 }, store)).status === "complete") break;
    assert.deepEqual(project.hashes(), before, `read ${room}`);
  }
  assert.ok(failed > 5);
});

Deno.test("an outage of the service's own storage fails the run, not a section", async () => {
  using project = new Project().write(SERIES_FILES, "lab/a");
  const { as, work, service, messages } = testService(project);
  const { id } = (await as("key-a")("POST", "/v1/jobs", jobIn("lab/a"))).json;
  await work(2);
  const store = routed((operation, location) => {
    if (operation === "put" && location.endsWith(".result")) throw new TransientError("no answer.");
    return service.store;
  });
  const body = JSON.stringify(messages.shift());
  assert.deepEqual(
    await deliver({ ...service, store }, [{ body, deliveries: MAX_DELIVERIES }]),
    [],
  );
  await work();
  const { status, error } = (await as("key-a")("GET", `/v1/jobs/${id}`)).json;
  assert.deepEqual([status, error, project.has("lab/a/out")], ["failed", "no answer.", false]);
});

Deno.test("a damaged stored result is named, and --force mends it", async () => {
  using project = Project.of(1);
  await project.run({ tablesOnly: true });
  const [stored] = Object.keys(project.hashes("out/.sectile/sections"));
  project.write({ [`out/.sectile/sections/${stored}`]: "junk" });
  assert.match(await project.failure({ tablesOnly: true }), /damaged. Run the job with --force/);
  assert.equal((await project.run({ tablesOnly: true, force: true })).totals.objects, 3);
});

for (
  const [name, storeOf, writes] of [["on disk", stepping, /rename|delete/], [
    "in place",
    inPlace,
    /put|delete/,
  ]]
) {
  Deno.test(`a run that stalls at any step ${name}, while another finishes, leaves no mixture`, async () => {
    using project = Project.of(1, 2).write({ "few/a_s1.png": png(squares([[9, 9]])) });
    const [slow, fast] = [{ tablesOnly: true }, { tablesOnly: true, images: "few" }];
    await project.run(fast);
    const expected = project.hashes();
    let stalls = 0;
    for (let overtaken = true; overtaken; stalls++) {
      let left = stalls;
      overtaken = false;
      await project.attempt(
        slow,
        storeOf(async (operation, location) => {
          const publishes = writes.test(operation) ||
            /writ(ten|er)/.test(location) && operation === "put";
          if (
            !publishes || location.endsWith("current.json") || location.includes("/runs/") ||
            left-- !== 0
          ) return;
          overtaken = true;
          assert.equal((await project.attempt(fast, storeOf(() => {}))).status, "complete");
        }),
      );
      if (overtaken) assert.deepEqual(project.hashes(), expected, `step ${stalls}`);
    }
    assert.ok(stalls > 8);
  });
}

Deno.test("the command line and the service take turns on one folder", async () => {
  using project = new Project().write(SERIES_FILES, "lab/a");
  const { as, work } = testService(project);
  const local = { ...jobIn("lab/a"), tablesOnly: true };
  await project.run(local);
  const expected = project.hashes("lab/a/out");
  let id;
  const store = stepping(async (operation, location) => {
    if (id || operation !== "rename" || !location.endsWith("seg_s2.csv")) return;
    ({ id } = (await as("key-a")("POST", "/v1/jobs", jobIn("lab/a", { minObject: 10 }))).json);
    await work();
  });
  assert.equal((await project.attempt(local, store)).status, "complete");
  assert.deepEqual(project.hashes("lab/a/out"), expected);
  assert.equal((await as("key-a")("GET", `/v1/jobs/${id}/results`)).status, 410);
});

Deno.test("jobs with different prefixes keep off each other's files, and each has its manifest", async () => {
  using project = Project.of(1);
  const colourIn = (name) => project.json(`out/${name}manifest.json`).options.colour;
  await project.run({ prefix: "red_" });
  await project.run({ prefix: "blue_", colour: "0000ff" });
  assert.deepEqual(["red_", "blue_", ""].map(colourIn), ["ff0000", "0000ff", "0000ff"]);
  const theirs = project.hashes("out", /^\.sectile|^manifest/);
  const unfinished = `out/.sectile/${
    Object.keys(project.hashes("out/.sectile")).find((name) => name.includes("/sections/")).replace(
      /[^/]*$/,
      `.${crypto.randomUUID()}.partial`,
    )
  }`;
  await quantify(project.write({ [unfinished]: "" }).options({ colour: "00ff00" }));
  assert.ok(project.has(unfinished));
  assert.partialDeepStrictEqual(project.hashes(), theirs);
  const all = project.hashes();
  await project.run({ prefix: "red_" });
  assert.deepEqual([project.hashes(), colourIn("")], [all, "00ff00"]);
  await assertRefused(
    project,
    { colour: undefined, classes: { red: "ff0000" } },
    /red_counts.csv: it belongs to another job/,
  );
});

Deno.test("the API gives a job its own results, until another has replaced them", async () => {
  using project = new Project().write(SERIES_FILES, "lab/a");
  const { as, work } = testService(project);
  const call = as("key-a");
  const run = async (more) => {
    const { id } = (await call("POST", "/v1/jobs", jobIn("lab/a", more))).json;
    await work();
    return `/v1/jobs/${id}/results`;
  };
  const first = await run({});
  await run({ colour: "00ff00", prefix: "g_" });
  await run({ masks: "lab/a/typo" });
  const { url } = (await call("GET", `${first}/manifest.json?redirect=false`)).json;
  assert.equal((await call("GET", url)).json.options.colour, "ff0000");
  await run({ minObject: 2 });
  assert.equal((await call("GET", first)).status, 410);
});

/** Runs `during` just before the first rename of a file with this ending. */
function atRename(ending, during) {
  let waiting = true;
  return stepping(async (operation, location) => {
    if (!waiting || operation !== "rename" || !location.endsWith(ending)) return;
    waiting = false;
    await during();
  });
}

Deno.test("a stalled run leaves a newer one's results whole, though no run is there to repair them", async () => {
  for (const ending of ["manifest.json", "seg_s1.csv", ".new"]) {
    using project = Project.of(1, 2);
    await project.run();
    let expected;
    await project.attempt(
      { minObject: 10 },
      atRename(ending, async () => {
        await project.run({ maxObject: 99 });
        await project.failure({ masks: "typo" });
        expected = project.hashes();
      }),
    );
    assert.deepEqual(project.hashes(), expected, ending);
  }
});

Deno.test("in place, a stalled run that cannot be repaired leaves no manifest", async () => {
  using project = Project.of(1);
  let waiting = true;
  await project.attempt(
    { minObject: 10 },
    inPlace(async (operation, location) => {
      if (!waiting || operation !== "put" || !location.endsWith("counts.csv")) return;
      waiting = false;
      await project.attempt({}, inPlace(() => {}));
      await project.failure({ masks: "typo" });
    }),
  );
  assert.deepEqual([project.column("object_count"), project.has("out/manifest.json")], [{}, false]);
});

Deno.test("a stalled job with a prefix leaves the plain job's manifest", async () => {
  using project = Project.of(1);
  await project.run({ prefix: "a_" });
  await project.attempt(
    { prefix: "a_" },
    atRename("a_manifest.json", () => project.run({ colour: "00ff00" })),
  );
  assert.equal(project.json("out/manifest.json").options.colour, "00ff00");
});

Deno.test("two jobs cannot write one name, nor one job a name twice", async () => {
  using project = Project.of(1);
  const clash = { colour: undefined, classes: { red: "ff0000" } };
  await project.attempt(
    { prefix: "red_" },
    atRename(".new", async () => {
      assert.match(await project.failure(clash), /red_counts.csv: it belongs to another job/);
    }),
  );
  assert.ok(project.has("out/red_manifest.json"));
  await assertRefused(
    project,
    { ...clash, out: "other", classes: { a: "ff0000", A: "00ff00" } },
    /two results would have this name/,
  );
});

Deno.test("a run that is killed at any move can be run again, with or without earlier records", async () => {
  using project = Project.of(1);
  const options = { tablesOnly: true };
  for (let moves = 0; moves < 16; moves += 2) {
    await project.run(options);
    let left = moves;
    const killed = stepping((operation) => {
      if (left < 0 || operation === "rename" && left-- === 0) throw new TransientError("killed");
    });
    await assert.rejects(
      project.write({ "out/.sectile": null }).attempt({ ...options, minObject: 10 }, killed),
      /killed/,
    );
    assert.equal(
      project.has("out/manifest.json"),
      !moves,
      "the manifest is the first to go and the last to come",
    );
  }
  assert.equal((await project.run(options)).totals.objects, 3);
});

Deno.test("a manifest cannot have files outside its folder deleted", async () => {
  using project = Project.of(1).write({ "mine.txt": "mine" });
  const { checksums: _, ...manifest } = await project.run().then(() =>
    project.json("out/manifest.json")
  );
  await project.write({
    "out/.sectile": null,
    "out/manifest.json": { ...manifest, files: [...manifest.files, "../mine.txt"] },
  }).run();
  assert.equal(project.text("mine.txt"), "mine");
});

Deno.test("a mistyped command does not stop a good one, and an older run does not prune a newer", async () => {
  using project = Project.of(1);
  const typo = () =>
    assert.rejects(quantify(project.options({ masks: "typo" }), { workers: 1 }), /typo/);
  let asked;
  const store = stepping((_, location) => location.endsWith(".result") && (asked ??= typo()));
  assert.equal((await project.attempt({}, store)).status, "complete");
  const before = project.hashes("out/.sectile");
  await prune(new FolderStore(), newLocalRun(project.options()), []);
  assert.deepEqual(project.hashes("out/.sectile"), before);
});

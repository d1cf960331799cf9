/** The npm package on Deno's Windows build, under Wine. `.ci/windows` sets that up and runs this. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { spawn, until } from "./support/aws.ts";
import { MODELLED, modelledFiles } from "./support/cells.ts";
import { png } from "./support/encode.ts";
import { command, flagsFor, IDS, JOB, Project, squares } from "./support/project.ts";
import { client, SERIES_FILES } from "./support/service.ts";

const INSTALL = Deno.env.get("SECTILE_TEST_WINDOWS");
const SECTILE = join(INSTALL, "sectile");
const COUNTS = { [IDS[1]]: 4, [IDS[2]]: 2 };

/** A project that is drive D:. */
function drive() {
  const [project, link] = [new Project(), join(INSTALL, "wine/dosdevices/d:")];
  Deno.symlinkSync(project.root, link);
  const remove = project[Symbol.dispose].bind(project);
  return Object.assign(project, {
    async sectile(folder, ...args) {
      const { code, stdout, stderr } = await command(SECTILE, args, { cwd: project.path(folder) });
      assert.equal(code, 0, stdout + stderr);
      return stdout;
    },
    [Symbol.dispose]() {
      Deno.removeSync(link);
      remove();
    },
  });
}

Deno.test("the demo counts what it drew", async () => {
  using project = drive();
  assert.match(await project.sectile("", "demo"), /D:\/sectile-demo.*counts equal what was drawn/s);
});

Deno.test("a model finds cells", async () => {
  using project = drive().write(modelledFiles());
  assert.match(await project.sectile("", ...MODELLED), /^Found 12 cells/);
});

Deno.test("quantify takes Windows paths, and replaces its results while a file is being read", async () => {
  using project = drive().write(SERIES_FILES, "my lab/é");
  const flags = flagsFor({
    ...JOB,
    images: "d:\\my lab\\é\\images\\",
    alignment: "..\\é\\alignment.json",
    out: "D:\\results\\1",
  });
  await project.sectile("my lab/é", "quantify", ...flags);
  const counts = "results/1/whole_series_report/counts.csv";
  assert.deepEqual(project.column("object_count", counts), COUNTS);

  // As a virus scanner or another thread would, until the file's replacement has had to wait.
  const hold = `const folder = "D:/results/1/.sectile";
    const file = Deno.openSync(folder + "/current.json");
    console.log("open");
    const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    while (![...Deno.readDirSync(folder)].some(({ name }) => name.endsWith(".partial"))) await pause(5);
    await pause(100);
    file.close();`;
  await using reader = spawn("wine", [join(INSTALL, "deno.exe"), "eval", "--no-config", hold], {
    WINEPREFIX: join(INSTALL, "wine"),
    WINEDEBUG: "-all",
    DENO_NO_UPDATE_CHECK: "1",
  }, { stdin: "null" });
  await until("the reader", () => reader.said.stdout.includes("open"));
  project.write({ "my lab/é/images/seg_s2.png": png(squares([[10, 10]])) });
  await project.sectile("my lab/é", "quantify", ...flags);
  assert.deepEqual(project.column("object_count", counts), { [IDS[1]]: 2, [IDS[2]]: 2 });
});

Deno.test("the top of a drive is not taken for the current folder on it", async () => {
  using project = drive().write({
    ...SERIES_FILES,
    "seg_s1.png": SERIES_FILES["images/seg_s1.png"],
    "sectile.json": JOB,
  });
  await project.sectile("images", "quantify", "D:\\sectile.json");
  assert.deepEqual(project.column("object_count"), COUNTS);
  await project.sectile("images", "quantify", "D:\\sectile.json", "--images", "D:\\");
  assert.deepEqual(project.column("object_count"), { [IDS[1]]: 2, [IDS[2]]: 1 });
});

Deno.test("under sectile local, saving a sectile.json starts a job, and an upload updates it", async () => {
  using project = drive().write(SERIES_FILES, "root/lab/a b")
    .write({ "root/other/sectile.json": "{" });
  await using local = spawn(SECTILE, ["local", "--root", "D:\\root", "--port", "0"], {});
  const [url] = await until("the server", () => /http:\S+/.exec(local.said.stderr));
  const call = client((path, init) => fetch(url + path, init));
  const counted = (objects) =>
    until(`a job with ${objects} objects`, async () => {
      assert.deepEqual(local.events("watch"), []);
      const { jobs } = (await call("GET", "/v1/jobs")).json;
      const job = jobs.find(({ jobFile }) => jobFile === "s3://lab/a b/sectile.json");
      assert.equal(job?.error, undefined);
      return job?.totals?.objects === objects;
    });
  // After the search at start-up, only the watcher can find a job file.
  await until("the first search", () => project.has("root/other/sectile.status.json"));
  project.write({ "root/lab/a b/sectile.json": JOB });
  await counted(6);
  const counts = "root/lab/a b/out/whole_series_report/counts.csv";
  assert.deepEqual(project.column("object_count", counts), COUNTS);

  const body = png(squares([[10, 10]]));
  const upload = { path: "lab/a b/images/seg_s2.png", size: body.length };
  const { parts } = (await call("POST", "/v1/uploads", upload)).json;
  assert.equal(await fetch(parts[0].url, { method: "PUT", body }).then((r) => r.text()), "");
  await counted(4);
  assert.deepEqual(project.column("object_count", counts), { [IDS[1]]: 2, [IDS[2]]: 2 });
  assert.equal(project.json("root/lab/a b/sectile.status.json").status, "complete");
});

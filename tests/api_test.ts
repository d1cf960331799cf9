import assert from "node:assert/strict";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { png } from "./support/encode.ts";
import { awsEnvironment } from "./support/aws.ts";
import { cliArgs, command, Project, squares, THREE } from "./support/project.ts";
import { jobIn, SERIES_FILES, testService } from "./support/service.ts";

const twoLabs = () => new Project().write(SERIES_FILES, "lab/a").write(SERIES_FILES, "lab/b");

Deno.test("a job is created, watched, and its results fetched", async () => {
  using project = twoLabs();
  const { as, work } = testService(project);
  const call = as("key-a");
  const created = await call("POST", "/v1/jobs", jobIn("lab/a"));
  const path = created.headers.get("location");
  assert.deepEqual([created.status, created.json.status], [201, "queued"]);
  assert.equal((await call("GET", `${path}/results`)).status, 409);
  await work(2);
  const { status, progress, sections } = (await call("GET", path)).json;
  assert.deepEqual([status, progress], ["counting", { total: 2, done: 1, failed: 0 }]);
  assert.deepEqual(sections.map((section) => section.status), ["done", "pending"]);
  await work();
  assert.deepEqual(
    (await call("GET", "/v1/jobs")).json.jobs.map((job) => [job.status, job.totals.objects]),
    [["complete", 6]],
  );
  assert.ok((await call("GET", `${path}/results`)).json.files.includes("manifest.json"));
  const redirect = await call("GET", `${path}/results/whole_series_report/counts.csv`);
  assert.equal(
    (await call("GET", redirect.headers.get("location"))).text,
    project.text("lab/a/out/whole_series_report/counts.csv"),
  );
  assert.equal((await call("GET", `${path}/results/..%2Fatlas.nrrd`)).status, 404);
  project.write({ "state/service/scratch": null });
  assert.equal(
    (await call("GET", path)).json.status,
    "complete",
    "the status outlives scratch data",
  );
});

Deno.test("an idempotency key gives one job, even if the first message was lost", async () => {
  using project = twoLabs();
  const { as, work, messages } = testService(project);
  const send = (token, job) => as(token)("POST", "/v1/jobs", job, { "idempotency-key": "k" });
  const first = await send("key-a", jobIn("lab/a"));
  messages.length = 0;
  const second = await send("key-a", jobIn("lab/a"));
  assert.deepEqual([second.status, second.json.id], [200, first.json.id]);
  await work();
  assert.equal((await send("key-a", jobIn("lab/a"))).json.status, "complete");
  assert.equal((await send("key-a", jobIn("lab/a", { minObject: 2 }))).status, 409);
  assert.notEqual((await send("key-b", jobIn("lab/b"))).json.id, first.json.id);
});

Deno.test("cancel stops a job, and retry counts only what is missing", async () => {
  using project = twoLabs().write({ "lab/a/images/seg_s2.png": "junk" });
  const { as, work, events } = testService(project);
  const call = as("key-a");
  const path = `/v1/jobs/${(await call("POST", "/v1/jobs", jobIn("lab/a"))).json.id}`;
  await work(2);
  assert.equal((await call("POST", `${path}/cancel`)).json.status, "cancelled");
  await work();
  assert.ok(!project.has("lab/a/out"));
  const retry = async () => {
    await call("POST", `${path}/retry`);
    await work();
    return (await call("GET", path)).json;
  };
  assert.match(
    (await retry()).sections[1].reason,
    /^s3:\/\/lab\/a\/images\/seg_s2.png: this is not a PNG/,
  );
  project.write({ "lab/a/images/seg_s2.png": png(squares(THREE)) });
  assert.equal((await retry()).status, "complete");
  assert.deepEqual(events.flatMap(({ event, section }) => event === "section" ? section : []), [
    "seg_s1",
    "seg_s2",
    "seg_s2",
  ]);
});

Deno.test("errors name the field", async () => {
  using project = twoLabs();
  const call = testService(project).as("key-a");
  for (
    const [more, field] of [
      [{ colour: "red" }, "colour"],
      [{ images: undefined }, "images"],
      [{ minObjekt: 1 }, "minObjekt"],
      [{ value: 1 }, "value"],
      [{ prefix: "../" }, "prefix"],
    ]
  ) {
    const { status, json } = await call("POST", "/v1/jobs", jobIn("lab/a", more));
    assert.deepEqual([status, json.error.field], [400, field]);
  }
  assert.equal((await call("POST", "/v1/jobs", "{")).status, 400);
  assert.equal(
    (await call("POST", "/v1/jobs", `${"[".repeat(200_000)}${"]".repeat(200_000)}`)).status,
    400,
  );
  assert.equal((await call("POST", "/v1/jobs", " ".repeat(2 ** 20 + 1))).status, 413);
});

Deno.test("a caller reaches only its prefixes and its own jobs", async () => {
  using project = twoLabs().write(SERIES_FILES, "public");
  const { as, work } = testService(project, { origins: ["https://data.example"] });
  for (const token of [undefined, "wrong"]) {
    assert.equal((await as(token)("GET", "/v1/jobs")).status, 401);
  }
  const outside = [
    ...[
      "lab/b/x",
      "lab/ab",
      "lab/a/../b/x",
      "lab/a/..\\b",
      "lab/a//x",
      "state/service/jobs",
      "state/atlases",
      "/etc/passwd",
    ],
    ...[
      "file:///etc/passwd",
      "https://other.example/x",
      "https://data.example.org/x",
      "https://data.example@other.example/x",
    ],
    "https://data.example/x?token=SECRET",
  ];
  for (const field of ["images", "alignment", "atlas", "labels", "out"]) {
    for (
      const path of field === "out"
        ? [...outside, "public/out", "https://data.example/out"]
        : outside
    ) {
      const { status, json, text } = await as("key-a")(
        "POST",
        "/v1/jobs",
        jobIn("lab/a", { [field]: path }),
      );
      assert.deepEqual([status, json.error.field], [403, field], path);
      assert.doesNotMatch(text, /SECRET/);
    }
  }
  assert.equal(
    (await as("key-a")("POST", "/v1/uploads", { path: "lab/b/x", size: 1 })).status,
    403,
  );
  const { id } =
    (await as("key-a")("POST", "/v1/jobs", jobIn("public", { out: "lab/a/out" }))).json;
  await work();
  assert.equal((await as("key-a")("GET", `/v1/jobs/${id}`)).json.status, "complete");
  assert.deepEqual((await as("key-b")("GET", "/v1/jobs")).json.jobs, []);
  for (
    const [method, tail] of [["GET", ""], ["GET", "/results"], ["GET", "/results/manifest.json"], [
      "POST",
      "/cancel",
    ], ["POST", "/retry"]]
  ) {
    assert.equal((await as("key-b")(method, `/v1/jobs/${id}${tail}`)).status, 404);
  }
});

Deno.test("OIDC tokens are checked, and their claims fill in the grants", async () => {
  using project = twoLabs();
  const [ours, theirs] = [await generateKeyPair("ES256"), await generateKeyPair("ES256")];
  const keys = [await exportJWK(ours.publicKey)];
  await using provider = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => Response.json({ keys }),
  );
  const jwksUri = `http://127.0.0.1:${provider.addr.port}/keys`;
  const { as } = testService(project, {
    oidc: { issuer: "https://id.example", audience: "sectile", jwksUri, grants: ["lab/{groups}"] },
  });
  const good = {
    iss: "https://id.example",
    aud: "sectile",
    sub: "1",
    exp: Date.now() / 1000 + 60,
    groups: ["a", "..", "b/images"],
  };
  const sign = (claims, key = ours) =>
    new SignJWT({ ...good, ...claims }).setProtectedHeader({ alg: "ES256" }).sign(key.privateKey);
  const upload = async (token, path = "lab/a/x") =>
    (await as(await token)("POST", "/v1/uploads", { path, size: 1 })).status;
  assert.equal(await upload(sign({})), 200);
  assert.equal(await upload(sign({}), "lab/b/images/x"), 403);
  assert.equal(await upload(sign({ groups: undefined })), 403);
  const bad = [{ aud: "other" }, { iss: "https://other.example" }, { exp: 1 }, { exp: undefined }]
    .map((claims) => sign(claims));
  for (const token of [...bad, sign({}, theirs), new UnsecuredJWT(good).encode()]) {
    assert.equal(await upload(token), 401);
  }
});

Deno.test("large uploads go in parts", async () => {
  using project = twoLabs();
  const { as, service } = testService(project);
  const call = as("key-a");
  const [path, size] = ["lab/a/slide é.svs", 2 ** 25 + 3];
  const { uploadId, parts } = (await call("POST", "/v1/uploads", { path, size })).json;
  assert.deepEqual(parts.map((part) => part.size), [2 ** 25, 3]);
  assert.equal((await call("PUT", parts[1].url, "four")).status, 400);
  const etags = await Promise.all(
    parts.map(async (part) =>
      (await call("PUT", part.url, "x".repeat(part.size))).headers.get("etag")
    ),
  );
  assert.equal((await call("POST", "/v1/uploads/complete", { path, uploadId, etags })).status, 204);
  assert.equal((await service.store.stat(`s3://${path}`)).size, size);
  assert.equal((await call("POST", "/v1/uploads", { path, size: 1e12 })).json.parts.length, 1000);
});

Deno.test("OpenAPI describes the routes, and CORS admits only the configured sites", async () => {
  using project = twoLabs();
  const call = testService(project).as(undefined);
  const { paths, components } = (await call("GET", "/v1/openapi.json")).json;
  assert.ok(
    paths["/v1/jobs"].post && paths["/v1/jobs/{id}/cancel"] && paths["/v1/uploads"] &&
      paths["/v1/atlases"],
  );
  assert.deepEqual(components.schemas.Options.properties.area.enum, ["pixels", "scaled"]);
  const allowed = async (origin) =>
    (await call("OPTIONS", "/v1/jobs", undefined, {
      origin,
      "access-control-request-method": "POST",
    })).headers.get("access-control-allow-origin");
  assert.deepEqual([await allowed("https://app.example"), await allowed("https://other.example")], [
    "https://app.example",
    null,
  ]);
});

Deno.test("a deployment does not start without keys or OIDC", async () => {
  const { code, stderr } = await command(Deno.execPath(), cliArgs("serve", "--port", "0"), {
    env: awsEnvironment("http://127.0.0.1:1"),
  });
  assert.match(stderr, /SECTILE_ACCESS: expected "keys" or "oidc"/);
  assert.equal(code, 1);
});

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { CreateBucketCommand, ListMultipartUploadsCommand } from "@aws-sdk/client-s3";
import { mapConcurrent } from "../lib/concurrent.ts";
import { TransientError } from "../lib/errors.ts";
import { s3Transfers } from "../lib/service/s3-transfers.ts";
import { BucketFolders } from "../lib/store/bucket-folders.ts";
import { fileOf } from "../lib/store/file.ts";
import { gather } from "../lib/store/gather.ts";
import { HttpStore } from "../lib/store/http.ts";
import { s3Client } from "../lib/store/s3-client.ts";
import { S3Store } from "../lib/store/s3.ts";
import { gatherScattered } from "../lib/store/scattered.ts";
import { QUICK_RETRY, settingsFor, startAws, startProxy } from "./support/aws.ts";
import { Project, testWith } from "./support/project.ts";

const CEPH = Deno.env.get("SECTILE_TEST_CEPH");
const bytesOf = (length) => new Uint8Array(randomBytes(length));
const names = async (store, folder, depth) =>
  (await Array.fromAsync(
    store.list(folder, depth),
    ({ location }) => location.slice(folder.length + 1),
  )).sort();

async function contract(t, store, root) {
  await t.step("keys with spaces, +, % and accents", async () => {
    const name = "a b+c%20d&é/ø 100%?#.png";
    const bytes = bytesOf(100);
    await store.put(`${root}/odd/${name}`, bytes);
    assert.deepEqual(await store.get(`${root}/odd/${name}`), bytes);
    assert.deepEqual(await Array.fromAsync(store.list(`${root}/odd`, "deep")), [
      await store.stat(`${root}/odd/${name}`),
    ]);
    assert.deepEqual(await names(store, `${root}/odd`, "shallow"), ["a b+c%20d&é/"]);
  });
  await t.step("a range is of one version", async () => {
    const [location, bytes] = [`${root}/range`, bytesOf(1000)];
    await store.put(location, bytes);
    const range = { offset: 990, length: 10, version: (await store.stat(location)).version };
    assert.deepEqual(await store.getRange(location, range), bytes.slice(990));
    await store.put(location, bytesOf(1000));
    await assert.rejects(store.getRange(location, range), /changed while it was being read/);
  });
  await t.step("absent and empty files", async () => {
    await store.put(`${root}/empty`, new Uint8Array(0));
    assert.equal((await store.stat(`${root}/empty`)).size, 0);
    for (const _ of [1, 2]) await store.delete(`${root}/empty`);
    assert.deepEqual([await store.stat(`${root}/empty`), await store.get(`${root}/empty`)], [
      undefined,
      undefined,
    ]);
    assert.deepEqual(await names(store, `${root}/none`, "deep"), []);
  });
  await t.step("one creator wins", async () => {
    const won = await Promise.all(
      [0, 1, 2, 3].map((n) => store.create(`${root}/once`, Uint8Array.of(n))),
    );
    assert.equal(won.filter(Boolean).length, 1);
    assert.deepEqual(await store.get(`${root}/once`), Uint8Array.of(won.indexOf(true)));
  });
  await t.step("one replacer of a version wins", async () => {
    const { version } = await store.stat(`${root}/once`);
    const won = [];
    for (const n of [5, 6]) won.push(await store.create(`${root}/once`, Uint8Array.of(n), version));
    assert.deepEqual([won, await store.get(`${root}/once`)], [[true, false], Uint8Array.of(5)]);
  });
  await t.step("a long body from a reused buffer", async () => {
    const buffer = new Uint8Array(3_000_001);
    await store.put(
      `${root}/long`,
      Iterator.from([1, 2, 3, 4, 5, 6, 7]).map((n) => buffer.fill(n)),
    );
    const stored = await store.get(`${root}/long`);
    assert.equal(stored.length, 7 * buffer.length);
    assert.ok(stored.every((byte, i) => byte === 1 + Math.floor(i / buffer.length)));
  });
  await t.step("a body that fails writes nothing", async () => {
    function* body() {
      yield new Uint8Array(9_000_000);
      throw new Error("cut");
    }
    await assert.rejects(store.put(`${root}/failed`, body()), /cut/);
    assert.equal(await store.stat(`${root}/failed`), undefined);
  });
  await t.step("listings longer than a page", async () => {
    const all = Array.from({ length: 1100 }, (_, i) => String(i)).sort();
    await mapConcurrent(all, 16, (name) => store.put(`${root}/many/${name}`, Uint8Array.of(1)));
    await store.put(`${root}/many-more`, Uint8Array.of(1));
    assert.deepEqual(await names(store, `${root}/many`, "shallow"), all);
  });
}

Deno.test("the store contract on folders", async (t) => {
  using project = new Project();
  await contract(t, new BucketFolders(project.root), "s3://lab");
});

Deno.test("the store contract on fauxqs", async (t) => {
  await using aws = await startAws();
  await aws.bucket("lab");
  await contract(t, aws.store, "s3://lab");
  await assert.rejects(aws.store.get("s3://none/a"), /NoSuchBucket/);
});

testWith(
  "Ceph RGW at $SECTILE_TEST_CEPH",
  CEPH,
  "the store contract and presigned URLs on Ceph",
  async (t) => {
    const store = new S3Store(s3Client(settingsFor(CEPH)));
    const Bucket = `t${crypto.randomUUID()}`;
    await store.client.send(new CreateBucketCommand({ Bucket }));
    await contract(t, store, `s3://${Bucket}`);
    assert.equal(
      (await store.client.send(new ListMultipartUploadsCommand({ Bucket }))).Uploads,
      undefined,
    );
    const stranger = new S3Store(s3Client(settingsFor(CEPH, "nobody")));
    await assert.rejects(stranger.get(`s3://${Bucket}/once`), /refused \(403/);

    const transfers = s3Transfers(settingsFor(CEPH));
    const location = `s3://${Bucket}/a b+é%.tif`;
    const put = (url, size) => fetch(url, { method: "PUT", body: new Uint8Array(size) });
    assert.equal((await put(await transfers.uploadUrl(location, 10), 11)).status, 403);
    const uploadId = await transfers.startUpload(location);
    const etags = await Promise.all(
      [6e6, 5].map(async (size, i) =>
        (await put(await transfers.uploadUrl(location, size, { uploadId, number: i + 1 }), size))
          .headers.get("etag")
      ),
    );
    await transfers.completeUpload(location, uploadId, etags);
    assert.equal(
      (await (await fetch(await transfers.downloadUrl(location))).bytes()).length,
      6e6 + 5,
    );
  },
);

Deno.test("S3 and web stores ride out 500s, throttling and cut-off bodies", async () => {
  await using aws = await startAws();
  await aws.bucket("lab");
  const bytes = bytesOf(300_000);
  await aws.store.put("s3://lab/a", bytes);
  let faults = [];
  using proxy = await startProxy(aws.endpoint, () => faults.shift());
  for (
    const [store, location] of [
      [new S3Store(s3Client(settingsFor(proxy.endpoint)), QUICK_RETRY), "s3://lab/a"],
      [new HttpStore("any", QUICK_RETRY), `${proxy.endpoint}/lab/a`],
    ]
  ) {
    const { version, size } = await store.stat(location);
    faults = [500, "cut", 503, 429, "cut"];
    assert.deepEqual(
      await store.getRange(location, { offset: 5, length: size - 5, version }),
      bytes.slice(5),
    );
    faults = ["cut"];
    assert.deepEqual(await store.get(location), bytes);
    faults = Array(6).fill(500);
    await assert.rejects(store.get(location), TransientError);
  }
});

Deno.test("the web store follows redirects only to allowed hosts, and pins versions", async () => {
  let [etag, reached] = ['"1"', 0];
  const listen = (answer) => Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, answer);
  await using other = listen(() => (reached++, new Response("0123456789", { headers: { etag } })));
  const elsewhere = `http://127.0.0.1:${other.addr.port}`;
  await using first = listen(() => Response.redirect(`${elsewhere}/file?signature=SECRET`));
  const origin = `http://127.0.0.1:${first.addr.port}`;
  await assert.rejects(
    new HttpStore([origin]).get(`${origin}/a`),
    ({ message }) => /not an allowed host/.test(message) && !/SECRET/.test(message),
  );
  assert.equal(reached, 0);
  const store = new HttpStore([origin, elsewhere]);
  const range = { offset: 7, length: 2, version: (await store.stat(`${origin}/a`)).version };
  assert.equal(new TextDecoder().decode(await store.getRange(`${origin}/a`, range)), "78");
  etag = '"2"';
  await assert.rejects(store.getRange(`${origin}/a`, range), /changed/);
  await assert.rejects(store.put(`${origin}/a`, bytesOf(1)), /cannot be written/);
});

Deno.test("neighbouring pieces share a request, and distant ones do not", async () => {
  const reads = [];
  const store = {
    getRange: (_, { offset, length }) =>
      Promise.resolve(new Uint8Array(reads.push([offset, length]) && length)),
  };
  const file = fileOf(store, { location: "a", size: 1e9, version: "1" });
  const offsets = [5e6, 1e6 + 2000, 1e6];
  const [batch] = await Array.fromAsync(
    gather(offsets.map((offset) => ({ file, offset, length: 100 }))),
  );
  assert.deepEqual(batch.map(([{ offset }]) => offset), offsets);
  assert.deepEqual(reads, [[1e6, 2100], [5e6, 100]]);
});

Deno.test("pieces scattered over many files come in order, for few requests", async () => {
  let requests = 0;
  const files = Array.from({ length: 150 }, (_, n) => ({
    read: (
      offset,
      length,
    ) => (requests++,
      Promise.resolve(new Uint8Array(length).map((_, i) => n + (offset + i) / 400))),
  }));
  const owners = new Uint32Array(150 * 700).map((_, i) => i % 150);
  const offsets = Float64Array.from(owners, (_, i) => 400 * Math.floor(i / 150));
  let seen = 0;
  for await (
    const batch of gatherScattered({
      files,
      owners,
      offsets,
      lengths: owners.map(() => 400),
    })
  ) {
    for (const bytes of batch) {
      const expected = (owners[seen] + offsets[seen++] / 400) % 256;
      assert.deepEqual([bytes.length, bytes[0], bytes[399]], [400, expected, expected]);
    }
  }
  assert.equal(seen, owners.length);
  assert.ok(requests < 2.1 * files.length, `${requests} requests for two windows`);
});

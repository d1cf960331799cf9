/** `sectile serve` and `sectile worker` on S3 and SQS on loopback: a long series, and many clients. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { CreateQueueCommand, SQSClient } from "@aws-sdk/client-sqs";
import { addAtlas } from "../../lib/atlas/library.ts";
import { resolveAtlas } from "../../lib/atlas/resolve.ts";
import { concat } from "../../lib/bytes.ts";
import { mapConcurrent } from "../../lib/concurrent.ts";
import type { Manifest } from "../../lib/report/manifest.ts";
import { hashOfKey } from "../../lib/service/authenticate.ts";
import type { AwsSettings } from "../../lib/store/aws.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { schemeOf } from "../../lib/store/location.ts";
import { s3Client } from "../../lib/store/s3-client.ts";
import { S3Store } from "../../lib/store/s3.ts";
import type { Store } from "../../lib/store/store.ts";
import { routed } from "../../lib/store/wrap.ts";
import { jsonBytes } from "../../lib/json.ts";
import { getStored } from "../../lib/text/stored.ts";
import { median } from "./measure.ts";
import { PATTERNS, registration, sectionFile } from "./sections.ts";
import { ATLAS, packaged } from "./series.ts";
import { start, startS3 } from "./servers.ts";

const [SECTIONS, SIDE_PX, CLIENTS, SECONDS] = [2000, 1000, 50, 60];
const KEY = "bench";

async function deploy(aws: Required<AwsSettings>): Promise<[Store, Record<string, string>]> {
  const client = s3Client(aws);
  for (const Bucket of ["lab", "state"]) await client.send(new CreateBucketCommand({ Bucket }));
  const { QueueUrl } = await new SQSClient(aws).send(
    new CreateQueueCommand({ QueueName: "tasks" }),
  );
  const [s3, folders] = [new S3Store(client), new FolderStore()];
  const store = routed((_, location) => schemeOf(location) ? s3 : folders);
  await addAtlas(store, "s3://state/atlases", "Allen", await resolveAtlas(store, { atlas: ATLAS }));
  const image = concat(
    await Array.fromAsync(sectionFile(PATTERNS.cells, SIDE_PX, "tif"), (chunk) => chunk.slice()),
  );
  for (const count of [1, SECTIONS]) {
    await store.put(`s3://lab/${count}/a.json`, jsonBytes(registration(count, SIDE_PX)));
    await mapConcurrent(
      [...Array(count).keys()],
      16,
      (i) => store.put(`s3://lab/${count}/images/a_s${i + 1}.tif`, image),
    );
  }
  return [store, {
    AWS_ENDPOINT_URL: aws.endpoint,
    AWS_REGION: aws.region,
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    SECTILE_QUEUE: QueueUrl!,
    SECTILE_STATE: "state/service",
    SECTILE_ATLASES: "state/atlases",
    SECTILE_BUCKETS: "lab",
    SECTILE_ACCESS: JSON.stringify({
      keys: [{ name: "bench", sha256: hashOfKey(KEY), grants: ["lab"] }],
    }),
  }];
}

/** A client of the API. Any answer but a success ends the benchmark, and so does a wrong count. */
class Client {
  readonly latenciesMs: number[] = [];

  constructor(private readonly url: string, private readonly store: Store) {}

  async count(sections: number, out: string): Promise<void> {
    const folder = `lab/${sections}`;
    let job = await this.#call("", {
      images: `${folder}/images`,
      alignment: `${folder}/a.json`,
      atlas: "Allen",
      value: 1,
      out,
      tablesOnly: sections === 1,
    });
    while (["queued", "counting", "writing"].includes(job.status)) {
      await sleep(sections > 1 ? 5000 : 1000);
      job = await this.#call(`/${job.id}`);
    }
    assert.equal(job.status, "complete", JSON.stringify(job));
    const manifest = await getStored<Manifest>(this.store, `s3://${out}/manifest.json`);
    assert.equal(manifest?.totals.objects, sections * PATTERNS.cells.objects(SIDE_PX));
  }

  async #call(path: string, job?: unknown): Promise<{ id: string; status: string }> {
    const started = performance.now();
    const response = await fetch(`${this.url}/v1/jobs${path}`, {
      method: job ? "POST" : "GET",
      headers: { authorization: `Bearer ${KEY}`, "content-type": "application/json" },
      body: JSON.stringify(job),
    });
    const text = await response.text();
    assert.ok(response.ok, `${response.status} ${text}`);
    this.latenciesMs.push(performance.now() - started);
    return JSON.parse(text);
  }
}

function peakMegabytes(pid: number): string {
  return (1024e-6 * Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))![1]))
    .toFixed(0);
}

export async function benchLoad(scratch: string): Promise<void> {
  const sectile = await packaged(scratch);
  await using aws = await startS3(0);
  const [store, env] = await deploy(aws);
  await using server = start([...sectile, "serve", "--port", "0"], env);
  const { port } = JSON.parse(await server.line(/"started"/));
  const client = new Client(`http://127.0.0.1:${port}`, store);
  // A killed worker's open poll can still take a message, which then waits out the lease.
  const working = [...sectile, "worker", "--lease", "10"];
  // The second time every section's result is stored, so that process only plans and reduces.
  for (const what of ["counted and reduced", "reduced alone"]) {
    await using worker = start(working, env);
    const started = performance.now();
    await client.count(SECTIONS, "lab/long");
    const seconds = ((performance.now() - started) / 1000).toFixed(0);
    console.log(`${SECTIONS} sections ${what}: ${seconds} s, ${peakMegabytes(worker.pid)} MB`);
  }
  await using _worker = start(working, env);
  client.latenciesMs.length = 0;
  let jobs = 0;
  const end = performance.now() + 1000 * SECONDS;
  await Promise.all(Array.from({ length: CLIENTS }, async () => {
    for (; performance.now() < end; jobs++) await client.count(1, `lab/out/${crypto.randomUUID()}`);
  }));
  const times = client.latenciesMs;
  console.log(
    `${CLIENTS} clients for ${SECONDS} s: ${jobs} jobs, all right; ${times.length} requests, all 2xx, median ${
      median(times).toFixed(0)
    } ms`,
  );
}

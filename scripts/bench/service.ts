/** What each function costs on object storage: time and requests, beside the same work from disk. */
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { addAtlas } from "../../lib/atlas/library.ts";
import { resolveAtlas } from "../../lib/atlas/resolve.ts";
import type { Context, Message } from "../../lib/engine/context.ts";
import { handle } from "../../lib/engine/handle.ts";
import { parseOptions } from "../../lib/engine/parse-options.ts";
import { submit } from "../../lib/engine/orchestrator.ts";
import { readOutcome } from "../../lib/engine/run.ts";
import { COUNT } from "../../lib/jobs/count/kind.ts";
import { KINDS } from "../../lib/jobs/kinds.ts";
import type { JobRequest } from "../../lib/jobs/request.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { nameOf, schemeOf } from "../../lib/store/location.ts";
import { s3Client } from "../../lib/store/s3-client.ts";
import { S3Store } from "../../lib/store/s3.ts";
import type { Store } from "../../lib/store/store.ts";
import { routed } from "../../lib/store/wrap.ts";
import { aligned } from "../../lib/text/terminal.ts";
import { median } from "./measure.ts";
import { ATLAS, realJob } from "./series.ts";
import { startS3 } from "./servers.ts";

const DELAY_MS = 30;

interface Step {
  /** The message's type, or a task's stage. */
  type: string;
  seconds: number;
  reads: number;
  writes: number;
}

/** Runs a job's messages one at a time. S3 bills a listing as it does a write. */
async function steps(store: Store, root: string, requests: string[]): Promise<Step[]> {
  const waiting: Message[] = [];
  const send = (messages: readonly Message[]): Promise<void> =>
    Promise.resolve(void waiting.push(...messages));
  const context: Context = { store, queue: { send }, log(): void {}, kinds: KINDS, workers: 1 };
  const paths = { images: `${root}/images`, alignment: `${root}/alignment`, out: `${root}/out` };
  const options = parseOptions(COUNT, { ...paths, atlas: "Allen", colour: "ff0000", force: true });
  const run = { id: crypto.randomUUID(), work: `${root}/work`, scratch: `${root}/work` };
  await submit(context, run, { options, atlases: `${root}/atlases` } as JobRequest);
  const found: Step[] = [];
  for (let message; (message = waiting.shift());) {
    requests.length = 0;
    const started = performance.now();
    await handle(context, message);
    const reads = requests.filter((name) => /^(Get|Head)/.test(name)).length;
    const seconds = (performance.now() - started) / 1000;
    found.push({
      type: "stage" in message ? message.stage : message.type,
      seconds,
      reads,
      writes: requests.length - reads,
    });
  }
  if ((await readOutcome(store, run))?.status !== "complete") throw new Error("the job failed");
  return found;
}

async function copyInputs(store: Store, series: string, root: string): Promise<void> {
  const job = realJob(series);
  await store.put(`${root}/alignment`, (await store.get(job.alignment))!);
  for await (const { location } of store.list(job.images, "shallow")) {
    await store.put(`${root}/images/${nameOf(location)}`, (await store.get(location))!);
  }
  await addAtlas(store, `${root}/atlases`, "Allen", await resolveAtlas(store, { atlas: ATLAS }));
}

export async function benchService(scratch: string): Promise<void> {
  await using server = await startS3(DELAY_MS);
  const client = s3Client(server);
  await client.send(new CreateBucketCommand({ Bucket: "bench" }));
  const requests: string[] = [];
  client.middlewareStack.add((next, { commandName }) => (args) => {
    requests.push(commandName ?? "");
    return next(args);
  });
  const [s3, folders] = [new S3Store(client), new FolderStore()];
  const store = routed((_, location) => schemeOf(location) ? s3 : folders);
  const rows = [["Series", "Function", "Disk s", "S3 s", "Most added s", "Reads", "Writes"]];
  for (const series of ["calbindin", "tta"]) {
    const warm: Step[][] = [];
    for (const root of [`${scratch}/${series}`, `s3://bench/${series}`]) {
      await copyInputs(store, series, root);
      await steps(store, root, requests);
      warm.push(await steps(store, root, requests));
    }
    for (const type of ["plan", "count", "draw", "reduce"]) {
      const [disk, remote] = warm.map((all) => all.filter((step) => step.type === type));
      const times = [disk, remote].map((all) => median(all.map(({ seconds }) => seconds)));
      const added = Math.max(...remote.map(({ seconds }, i) => seconds - disk[i].seconds));
      const counts = (["reads", "writes"] as const).map((kind) =>
        median(remote.map((step) => step[kind]))
      );
      rows.push([
        series,
        type,
        ...[...times, added].map((n) => n.toFixed(2)),
        ...counts.map(String),
      ]);
    }
  }
  console.log(`Warm functions with all outputs; S3 adds ${DELAY_MS} ms to each request. Medians.`);
  console.log(aligned(rows, [2, 3, 4, 5, 6]));
}

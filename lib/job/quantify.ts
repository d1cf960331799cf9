import { fingerprint } from "../bytes.ts";
import { mapConcurrent } from "../concurrent.ts";
import { SectileError, TransientError } from "../errors.ts";
import type { Manifest } from "../report/manifest.ts";
import { type RegionRow, regionRows } from "../report/region-table.ts";
import { sweep } from "../store/folder.ts";
import { isWithin, join, schemeOf } from "../store/location.ts";
import { openStore, UNRESTRICTED } from "../store/open.ts";
import type { Store } from "../store/store.ts";
import { routed } from "../store/wrap.ts";
import { collect } from "./collect.ts";
import type { LogEvent, Run } from "./context.ts";
import { LocalQueue } from "./local-queue.ts";
import { localRequest } from "./local-request.ts";
import type { QuantifyOptions } from "./options.ts";
import { parseOptions } from "./parse-options.ts";
import { submit } from "./orchestrator.ts";
import type { Plan } from "./plan.ts";
import { currentRun, readOutcome, readPlan, resultFile, runFile, type RunRequest } from "./run.ts";
import { ThreadPool } from "./thread-pool.ts";

/** How far a job has come. */
export interface Progress {
  stage: "counting" | "writing";
  /** Sections that are finished, reused and failed ones included. */
  done: number;
  total: number;
  /** The section that has just finished. */
  section?: string;
}

/** How a job is run, as opposed to what it computes. */
export interface Controls {
  onProgress?: (progress: Progress) => void;
  /** Stops the job. Sections that are finished stay stored, so another call resumes it. */
  signal?: AbortSignal;
  /** Threads that count sections. The default is one for each core. */
  workers?: number;
  /** Where atlases are stored by name, as `--store` on the command line. */
  store?: string;
}

/** A job that ran to its end. If `manifest.status` is "partial", some sections are not counted. */
export interface Quantified {
  manifest: Manifest;
  /** The rows of `counts.csv`. */
  regions: RegionRow[];
  /** Sections whose stored results were still good. */
  reused: number;
}

function progressLog(onProgress: Controls["onProgress"]): (event: LogEvent) => void {
  let [done, total] = [0, 0];
  return (event) => {
    if (event.event === "ended" || event.event === "measured") return;
    if (event.event === "planned") [done, total] = [event.reused, event.sections];
    const section = event.event === "section" ? event.section : undefined;
    if (section !== undefined) done++;
    onProgress?.({
      stage: event.event === "reducing" ? "writing" : "counting",
      done,
      total,
      section,
    });
  };
}

/** Drops earlier runs and the results that this one did not use, so the folder does not grow. */
async function prune(store: Store, run: Run, plan: Plan): Promise<void> {
  const used = new Set(plan.tasks.flatMap(({ hash, histogramHash }) => [
    resultFile(run, hash, "json"),
    resultFile(run, hash, "data"),
    resultFile(run, histogramHash ?? hash, "json"),
  ]));
  const files = (await Promise.all(
    ["runs", "sections"].map((folder) =>
      Array.fromAsync(store.list(join(run.work, folder), "deep"), ({ location }) => location)
    ),
  )).flat();
  if ((await currentRun(store, run))?.id !== run.id) return;
  // A result's JSON vouches for its data, so it goes first.
  const unused = files.filter((file) => !used.has(file) && !isWithin(file, runFile(run, "")));
  for (const json of [true, false]) {
    const batch = unused.filter((file) => file.endsWith(".json") === json);
    await mapConcurrent(batch, 16, (file) => store.delete(file));
  }
  if (!schemeOf(run.work)) sweep(run.work);
}

/** A first job that could not run leaves no state behind. */
async function forget(store: Store, run: Run): Promise<void> {
  const files = await Array.fromAsync(store.list(run.work, "deep"), ({ location }) => location);
  const own = (file: string): boolean =>
    isWithin(file, runFile(run, "")) || file === join(run.work, "current.json");
  if (!files.every(own)) return;
  for (const file of files) await store.delete(file);
  if (!schemeOf(run.work)) sweep(run.work);
}

/** `quantify` on threads that the caller has started. It stops them if the job is aborted. */
export async function quantifyOn(
  pool: ThreadPool,
  request: RunRequest,
  { onProgress, signal }: Controls,
): Promise<Quantified> {
  signal?.throwIfAborted();

  const { options } = request;
  const config = UNRESTRICTED;
  const plain = openStore(config);
  const store = routed(() => {
    if (signal?.aborted) throw new TransientError("aborted");
    return plain;
  });
  // Jobs with different prefixes share an output folder, and must not supersede one another.
  const work = join(options.out, ".sectile", options.prefix && fingerprint(options.prefix));
  const run = { id: crypto.randomUUID(), work, scratch: work };
  const errors: unknown[] = [];
  const showProgress = progressLog(onProgress);
  const log = (event: LogEvent): void => {
    // The threads' memory is given back before the reducer takes its own.
    if (event.event === "reducing") pool.release();
    showProgress(event);
  };
  const queue = new LocalQueue({
    store,
    config,
    pool,
    log,
    onError: (error) => errors.push(error),
  });
  const abort = (): void => {
    pool[Symbol.dispose]();
    queue.stop();
  };
  signal?.addEventListener("abort", abort);
  try {
    await submit(queue.context, run, request);
    await queue.idle();
  } catch (error) {
    errors.push(error);
  } finally {
    signal?.removeEventListener("abort", abort);
  }
  if (signal?.aborted && !schemeOf(work)) sweep(join(work, "sections"));
  signal?.throwIfAborted();
  if (errors.length) throw errors[0];

  const outcome = await readOutcome(plain, run);
  if (outcome?.status === "failed") {
    await forget(plain, run);
    throw new SectileError(undefined, outcome.reason);
  }
  if (!outcome || !("manifest" in outcome)) {
    throw new SectileError(options.out, "a newer job has taken over this folder. See its results.");
  }
  const plan = (await readPlan(plain, run))!;
  const report = (await collect(plain, run, plan))!;
  await prune(plain, run, plan);
  const reused = plan.tasks.length - plan.pending.length;
  return { manifest: outcome.manifest, regions: regionRows(report), reused };
}

/**
 * Counts a series and writes its reports, as `sectile quantify` does. It rejects with a
 * `SectileError` if the job cannot run. A section that fails does not stop the others, so check
 * `manifest.status`.
 *
 * @example
 * ```ts
 * import { type QuantifyOptions } from "@sectile/sectile";
 *
 * async function cellsIn(name: string, job: QuantifyOptions): Promise<number | undefined> {
 *   const { manifest, regions } = await quantify(job, {
 *     onProgress: ({ done, total }) => console.log(`${done} of ${total}`),
 *   });
 *   if (manifest.status !== "complete") throw new Error("some sections failed");
 *   return regions.find((region) => region.name === name)?.object_count;
 * }
 * ```
 */
export async function quantify(
  options: QuantifyOptions,
  controls: Controls = {},
): Promise<Quantified> {
  const { workers } = controls;
  if (workers !== undefined && !(Number.isInteger(workers) && workers > 0)) {
    throw new SectileError(undefined, "workers: expected a whole number above 0.");
  }
  const request = localRequest(parseOptions(options), controls.store);
  using pool = new ThreadPool(workers);
  return await quantifyOn(pool, request, controls);
}

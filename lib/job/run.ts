/**
 * The state of a run. Its work folder is kept:
 *
 *     current.json              the run that owns the output
 *     runs/<id>/request.json    the options
 *     runs/<id>/outcome.json    how the run ended
 *     written/<id>.json         the files that a run put in the output
 *
 * Its scratch folder, which may be the same one, can expire:
 *
 *     sections/<hash>.json      a section's result, written after its .data
 *     runs/<id>/plan.json       the inputs as the orchestrator found them
 *     runs/<id>/done/<task>     empty, or the reason that the task failed
 *     runs/<id>/measured/<task> the same for the round before, if series-threshold.ts has one
 *
 * Everything in a run's folders is written once, and the first writer wins (but see `revoke`).
 * So no lock is needed.
 */
import { utf8 } from "../bytes.ts";
import type { Manifest } from "../report/manifest.ts";
import { join, nameOf } from "../store/location.ts";
import type { Entry, Store } from "../store/store.ts";
import type { Reach } from "../store/wrap.ts";
import { getStored, putStored, storedBytes } from "../text/stored.ts";
import type { Context, Run } from "./context.ts";
import type { Options } from "./options.ts";
import type { Plan } from "./plan.ts";

export interface RunRequest {
  options: Options;
  /** Where atlases are stored by name. */
  atlases: string;
  /** Absent for a user's own process, which may read whatever the user may. */
  reach?: Reach;
  /** Where to say how the run ended, for those who started it by an upload. */
  statusFile?: string;
  /** What was noticed as the options were made, for the manifest. */
  warnings?: string[];
  /** Present if the job came through WebNutil's routes, whose clients expect a file of its settings. */
  webNutil?: { taskId: string; createdAt: string };
}

export type Outcome =
  | { status: "complete" | "partial"; manifest: Manifest }
  | { status: "failed"; reason: string }
  | { status: "cancelled" | "superseded" };

export function runFile(run: Run, name: string): string {
  return join(run.work, "runs", run.id, name);
}

export function scratchFile(run: Run, name: string): string {
  return join(run.scratch, "runs", run.id, name);
}

export function resultFile(run: Run, hash: string, extension: "json" | "data"): string {
  return join(run.scratch, "sections", `${hash}.${extension}`);
}

/** Makes `run` the owner of its output. Any earlier run stops at its next step. */
export async function claim(store: Store, run: Run, request: RunRequest): Promise<void> {
  await putStored(store, runFile(run, "request.json"), request);
  await putStored(store, join(run.work, "current.json"), { id: run.id });
}

export async function currentRun(store: Store, run: Run): Promise<Run | undefined> {
  const current = await getStored<{ id: string }>(store, join(run.work, "current.json"));
  return current && { ...run, id: current.id };
}

export function readRequest(store: Store, run: Run): Promise<RunRequest | undefined> {
  return getStored(store, runFile(run, "request.json"));
}

let lastPlan: { location: string; plan: Plan } | undefined;

/** A plan never changes, so a warm worker reads it once. */
export async function readPlan(store: Store, run: Run): Promise<Plan | undefined> {
  const location = scratchFile(run, "plan.json");
  if (lastPlan?.location === location) return lastPlan.plan;
  const plan = await getStored<Plan>(store, location);
  if (plan) lastPlan = { location, plan };
  return plan;
}

export function readOutcome(store: Store, run: Run): Promise<Outcome | undefined> {
  return getStored(store, runFile(run, "outcome.json"));
}

export function writeStatusFile(store: Store, location: string, outcome: Outcome): Promise<void> {
  const { totals, warnings } = "manifest" in outcome ? outcome.manifest : {} as Partial<Manifest>;
  const error = "reason" in outcome ? outcome.reason : undefined;
  return store.put(location, storedBytes({ status: outcome.status, error, totals, warnings }, 2));
}

export async function end({ store, log }: Context, run: Run, outcome: Outcome): Promise<void> {
  const reported = outcome.status !== "cancelled" && outcome.status !== "superseded";
  const statusFile = reported && (await readRequest(store, run))?.statusFile;
  // Before the outcome, so that a crash between the two leaves the message to be handled again.
  if (
    statusFile && (await currentRun(store, run))?.id === run.id && !await readOutcome(store, run)
  ) {
    await writeStatusFile(store, statusFile, outcome);
  }
  if (!await store.create(runFile(run, "outcome.json"), storedBytes(outcome))) return;
  const reason = outcome.status === "failed" ? outcome.reason : undefined;
  log({ event: "ended", run: run.id, status: outcome.status, reason });
}

/** The one change of an outcome: the run ended well, but its files were then left in doubt. */
export async function revoke({ store, log }: Context, run: Run, reason: string): Promise<void> {
  const outcome: Outcome = { status: "failed", reason };
  const statusFile = (await readRequest(store, run))?.statusFile;
  if (statusFile) await writeStatusFile(store, statusFile, outcome);
  await putStored(store, runFile(run, "outcome.json"), outcome);
  log({ event: "ended", run: run.id, ...outcome });
}

/** Whether the run should go on: it has not ended, and no newer run has claimed its output. */
export async function isLive(context: Context, run: Run): Promise<boolean> {
  const [ended, current] = await Promise.all([
    context.store.stat(runFile(run, "outcome.json")),
    currentRun(context.store, run),
  ]);
  if (ended) return false;
  if (current?.id !== run.id) await end(context, run, { status: "superseded" });
  return current?.id === run.id;
}

export async function markDone(
  store: Store,
  run: Run,
  task: number,
  failure = "",
  stage = "done",
): Promise<void> {
  await store.create(scratchFile(run, `${stage}/${task}`), utf8(failure));
}

export async function isDone(
  store: Store,
  run: Run,
  task: number,
  stage = "done",
): Promise<boolean> {
  return Boolean(await store.stat(scratchFile(run, `${stage}/${task}`)));
}

/** The marks of finished tasks. One that is not empty holds a failure. */
export async function listDone(
  store: Store,
  run: Run,
  stage = "done",
): Promise<Map<number, Entry>> {
  const marks = await Array.fromAsync(store.list(scratchFile(run, stage), "deep"));
  return new Map(marks.map((mark) => [Number(nameOf(mark.location)), mark]));
}

export async function failureIn(
  store: Store,
  mark: Entry | undefined,
): Promise<string | undefined> {
  return mark?.size ? new TextDecoder().decode(await store.get(mark.location)) : undefined;
}

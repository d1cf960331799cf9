/**
 * The state of a run, all of it files below the work folder:
 *
 *     current.json              the run that owns the output
 *     sections/<hash>.json      a section's result, written after its .data
 *     runs/<id>/request.json    the options
 *     runs/<id>/plan.json       the inputs as the orchestrator found them
 *     runs/<id>/done/<task>     empty, or the reason that the task failed
 *     runs/<id>/outcome.json    how the run ended
 *
 * Everything in a run's folder is written once, and the first writer wins. So no lock is needed.
 */
import { utf8 } from "../bytes.ts";
import type { Manifest } from "../report/manifest.ts";
import { join, nameOf } from "../store/location.ts";
import type { Entry, Store } from "../store/store.ts";
import { getStored, putStored, storedBytes } from "../text/stored.ts";
import type { Context, Run } from "./context.ts";
import type { Options } from "./options.ts";
import type { Plan } from "./plan.ts";

export interface RunRequest {
  options: Options;
}

export type Outcome =
  | { status: "complete" | "partial"; manifest: Manifest }
  | { status: "failed"; reason: string }
  | { status: "cancelled" | "superseded" };

export function runFile(run: Run, name: string): string {
  return join(run.work, "runs", run.id, name);
}

export function resultFile(run: Run, hash: string, extension: "json" | "data"): string {
  return join(run.work, "sections", `${hash}.${extension}`);
}

/** Makes `run` the owner of its output. Any earlier run stops at its next step. */
export async function claim(store: Store, run: Run, request: RunRequest): Promise<void> {
  await putStored(store, runFile(run, "request.json"), request);
  await putStored(store, join(run.work, "current.json"), { id: run.id });
}

export async function currentRun(store: Store, work: string): Promise<Run | undefined> {
  const current = await getStored<{ id: string }>(store, join(work, "current.json"));
  return current && { work, id: current.id };
}

export function readRequest(store: Store, run: Run): Promise<RunRequest | undefined> {
  return getStored(store, runFile(run, "request.json"));
}

let lastPlan: { location: string; plan: Plan } | undefined;

/** A plan never changes, so a warm worker reads it once. */
export async function readPlan(store: Store, run: Run): Promise<Plan | undefined> {
  const location = runFile(run, "plan.json");
  if (lastPlan?.location === location) return lastPlan.plan;
  const plan = await getStored<Plan>(store, location);
  if (plan) lastPlan = { location, plan };
  return plan;
}

export function readOutcome(store: Store, run: Run): Promise<Outcome | undefined> {
  return getStored(store, runFile(run, "outcome.json"));
}

export async function end({ store, log }: Context, run: Run, outcome: Outcome): Promise<void> {
  if (!await store.create(runFile(run, "outcome.json"), storedBytes(outcome))) return;
  const reason = outcome.status === "failed" ? outcome.reason : undefined;
  log({ event: "ended", run: run.id, status: outcome.status, reason });
}

/** Whether the run should go on: it has not ended, and no newer run has claimed its output. */
export async function isLive(context: Context, run: Run): Promise<boolean> {
  const [ended, current] = await Promise.all([
    context.store.stat(runFile(run, "outcome.json")),
    currentRun(context.store, run.work),
  ]);
  if (ended) return false;
  if (current?.id !== run.id) await end(context, run, { status: "superseded" });
  return current?.id === run.id;
}

export async function markDone(store: Store, run: Run, task: number, failure = ""): Promise<void> {
  await store.create(runFile(run, `done/${task}`), utf8(failure));
}

export async function isDone(store: Store, run: Run, task: number): Promise<boolean> {
  return Boolean(await store.stat(runFile(run, `done/${task}`)));
}

/** The marks of finished tasks. One that is not empty holds a failure. */
export async function listDone(store: Store, run: Run): Promise<Map<number, Entry>> {
  const marks = await Array.fromAsync(store.list(runFile(run, "done"), "deep"));
  return new Map(marks.map((mark) => [Number(nameOf(mark.location)), mark]));
}

export async function failureIn(
  store: Store,
  mark: Entry | undefined,
): Promise<string | undefined> {
  return mark?.size ? new TextDecoder().decode(await store.get(mark.location)) : undefined;
}

import { join, nameOf } from "../store/location.ts";
import type { Store } from "../store/store.ts";
import { storedBytes } from "../text/stored.ts";
import type { Context, Run } from "./context.ts";
import { makePlan, type Plan, type Task } from "./plan.ts";
import {
  claim,
  isLive,
  listDone,
  readPlan,
  readRequest,
  type RunRequest,
  scratchFile,
} from "./run.ts";
import { settleThreshold } from "./series-threshold.ts";

/**
 * Starts a run. The claim comes before the inputs are read, so whichever run claims last sees the
 * newest inputs. With a delay, a burst of runs costs little: all but the last find that they have
 * been superseded.
 */
export async function submit(
  { store, queue }: Context,
  run: Run,
  request: RunRequest,
  delaySeconds = 0,
): Promise<void> {
  await claim(store, run, request);
  await queue.send([{ type: "plan", run }], delaySeconds);
}

async function pendingTasks(
  store: Store,
  run: Run,
  tasks: Task[],
  all: boolean,
): Promise<number[]> {
  const files = all ? [] : await Array.fromAsync(store.list(join(run.scratch, "sections"), "deep"));
  const stored = new Set(files.map(({ location }) => nameOf(location)));
  const size = (i: number): number => tasks[i].section.width * tasks[i].section.height;
  // The largest go first, so that no worker is left with a long one at the end.
  return [...tasks.keys()].filter((i) => !stored.has(`${tasks[i].hash}.json`))
    .sort((a, b) => size(b) - size(a));
}

async function storePlan(store: Store, run: Run): Promise<Plan> {
  const request = (await readRequest(store, run))!;
  const found = await makePlan(store, request);
  const plan = {
    ...found,
    pending: await pendingTasks(store, run, found.tasks, request.options.force),
  };
  const first = await store.create(scratchFile(run, "plan.json"), storedBytes(plan));
  return first ? plan : (await readPlan(store, run))!;
}

/** Splits a series into tasks, and sends those that have no result. */
export async function orchestrate(context: Context, run: Run): Promise<void> {
  const { store, queue, log } = context;
  if (!await isLive(context, run)) return;
  const plan = await readPlan(store, run) ?? await storePlan(store, run);
  const { tasks, pending } = plan;
  const reused = tasks.length - pending.length;
  log({ event: "planned", run: run.id, sections: tasks.length, reused });
  if (pending.length && tasks[0].histogramHash && !await settleThreshold(context, run, plan)) {
    return;
  }
  const done = await listDone(store, run);
  const open = pending.filter((task) => !done.has(task));
  await queue.send(
    open.length ? open.map((task) => ({ type: "section", run, task })) : [{ type: "reduce", run }],
  );
}

import { blame, TransientError } from "../errors.ts";
import type { Store } from "../store/store.ts";
import type { Context, Run, SectionMessage } from "./context.ts";
import type { Plan, Task } from "./plan.ts";
import { isDone, isLive, listDone, markDone, readPlan } from "./run.ts";
import { storeSection } from "./section-files.ts";
import { countSection } from "./section.ts";
import { readSeriesBin, storeHistogram } from "./series-threshold.ts";

/**
 * Whoever finds every task of a stage done sends the next step. Listing the marks after each of
 * thousands of tasks would be quadratic, so two that are likely to be open are tried first.
 */
async function advanceIfLast(
  { store, queue }: Context,
  { run, task, stage }: SectionMessage,
  plan: Plan,
): Promise<void> {
  const order = stage ? [...plan.tasks.keys()] : plan.pending;
  const others = [...new Set([order.at(-1)!, order[order.indexOf(task) + 1] ?? order[0]])].filter((
    other,
  ) => other !== task);
  if (
    (await Promise.all(others.map((other) => isDone(store, run, other, stage)))).includes(false)
  ) return;
  if ((await listDone(store, run, stage)).size < order.length) return;
  await queue.send([{ type: stage ? "plan" : "reduce", run }]);
}

async function count(store: Store, run: Run, plan: Plan, task: Task): Promise<void> {
  const seriesBin = task.histogramHash ? await readSeriesBin(store, run) : undefined;
  if (task.histogramHash && seriesBin === undefined) {
    throw new TransientError("the series' threshold is not stored.");
  }
  await storeSection(store, { run, plan, task }, await countSection(store, plan, task, seriesBin));
}

/** Does one section's task. With `givenUp`, it only records that as the reason for failing. */
export async function work(context: Context, message: SectionMessage, givenUp = ""): Promise<void> {
  const { store, log } = context;
  const { run, task: index, stage } = message;
  const started = performance.now();
  const [live, plan, done] = await Promise.all([
    isLive(context, run),
    readPlan(store, run),
    isDone(store, run, index, stage),
  ]);
  if (!live || !plan) return;
  if (!done) {
    const task = plan.tasks[index];
    let reason = givenUp ? `${task.file.location}: ${givenUp}` : undefined;
    try {
      if (!reason) await (stage ? storeHistogram : count)(store, run, plan, task);
    } catch (error) {
      if (error instanceof TransientError) throw error;
      reason = blame(task.file.location, "it could not be counted", error).message;
    }
    await markDone(store, run, index, reason, stage);
    const [status, ms] = [
      reason ? "failed" : "done",
      Math.round(performance.now() - started),
    ] as const;
    log({ event: stage ?? "section", run: run.id, section: task.name, status, ms, reason });
  }
  await advanceIfLast(context, message, plan);
}

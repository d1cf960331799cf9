import { blame, TransientError } from "../errors.ts";
import type { Context, Run } from "./context.ts";
import type { Plan } from "./plan.ts";
import { isDone, isLive, listDone, markDone, readPlan } from "./run.ts";
import { countSection } from "./section.ts";
import { storeSection } from "./section-files.ts";

/**
 * Whoever finds every task done sends the reduce. Listing the marks after each of thousands of
 * tasks would be quadratic, so two that are likely to be open are tried first.
 */
async function reduceIfLast(context: Context, run: Run, plan: Plan, task: number): Promise<void> {
  const { store, queue } = context;
  const { pending } = plan;
  for (
    const other of new Set([pending.at(-1)!, pending[pending.indexOf(task) + 1] ?? pending[0]])
  ) {
    if (other !== task && !await isDone(store, run, other)) return;
  }
  if ((await listDone(store, run)).size < pending.length) return;
  await queue.send([{ type: "reduce", run }]);
}

/** Counts one section. With `givenUp`, it only records that as the reason for failing. */
export async function work(context: Context, run: Run, index: number, givenUp = ""): Promise<void> {
  const { store, log } = context;
  const started = performance.now();
  const [live, plan, done] = await Promise.all([
    isLive(context, run),
    readPlan(store, run),
    isDone(store, run, index),
  ]);
  if (!live || !plan) return;
  if (!done) {
    const task = plan.tasks[index];
    let reason = givenUp ? `${task.file.location}: ${givenUp}` : undefined;
    try {
      if (!reason) {
        await storeSection(store, { run, plan, task }, await countSection(store, plan, task));
      }
    } catch (error) {
      if (error instanceof TransientError) throw error;
      reason = blame(task.file.location, "it could not be counted", error).message;
    }
    await markDone(store, run, index, reason);
    const [status, ms] = [
      reason ? "failed" : "done",
      Math.round(performance.now() - started),
    ] as const;
    log({ event: "section", run: run.id, section: task.name, status, ms, reason });
  }
  await reduceIfLast(context, run, plan, index);
}

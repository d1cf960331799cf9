/**
 * One Otsu threshold for a series takes a round of tasks before the counting. Workers store each
 * section's histogram, the last of them sends the plan again, and the orchestrator adds them up.
 */
import { mapConcurrent } from "../concurrent.ts";
import { type Histogram, mergedHistograms, otsu } from "../detect/otsu.ts";
import { SectileError } from "../errors.ts";
import type { Store } from "../store/store.ts";
import { getStored, putStored, storedBytes } from "../text/stored.ts";
import type { Context, Run } from "./context.ts";
import type { Plan, Task } from "./plan.ts";
import { failureIn, listDone, resultFile, scratchFile } from "./run.ts";

export async function storeHistogram(
  store: Store,
  run: Run,
  plan: Plan,
  task: Task,
): Promise<void> {
  const location = resultFile(run, task.histogramHash!, "json");
  if (!plan.options.force && await store.stat(location)) return;
  await putStored(store, location, {
    histogram: await (await import("./detection.ts")).histogramOf(store, plan, task),
  });
}

export async function readSeriesBin(store: Store, run: Run): Promise<number | undefined> {
  return (await getStored<{ bin: number }>(store, scratchFile(run, "threshold.json")))?.bin;
}

/** Whether the threshold is known. If not, the tasks that it waits for have been sent. */
export async function settleThreshold(
  { store, queue }: Context,
  run: Run,
  { tasks }: Plan,
): Promise<boolean> {
  if (await readSeriesBin(store, run) !== undefined) return true;
  const measured = await listDone(store, run, "measured");
  const open = [...tasks.keys()].filter((task) => !measured.has(task));
  await queue.send(open.map((task) => ({ type: "section", run, task, stage: "measured" })));
  if (open.length) return false;
  let total: Histogram = [];
  await mapConcurrent(tasks, 16, async ({ histogramHash, file }, task) => {
    const failure = await failureIn(store, measured.get(task));
    const stored = failure
      ? undefined
      : await getStored<{ histogram: Histogram }>(store, resultFile(run, histogramHash!, "json"));
    if (!stored) {
      throw new SectileError(
        undefined,
        `${
          failure ?? `${file.location}: its histogram has gone.`
        } A threshold for the series needs every image.`,
      );
    }
    total = mergedHistograms([total, stored.histogram]);
  });
  await store.create(scratchFile(run, "threshold.json"), storedBytes({ bin: otsu(total) }));
  return true;
}

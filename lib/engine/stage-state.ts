/** A stage's files in a run. run.ts lists them. */
import { utf8 } from "../bytes.ts";
import { mapConcurrent } from "../concurrent.ts";
import { nameOf } from "../store/location.ts";
import type { Entry, Store } from "../store/store.ts";
import { getStored, storedBytes } from "../text/stored.ts";
import type { Run } from "./context.ts";
import type { Plan } from "./kind.ts";
import { scratchFile } from "./run.ts";

export interface PlannedTask {
  item: number;
  /** The item's name and file, for the log and for errors. */
  name: string;
  location: string;
  key: string;
  input: unknown;
}

/** All that a worker needs for any task of a stage. */
export interface StagePlan {
  kind: string;
  options: unknown;
  shared: unknown;
  tasks: PlannedTask[];
  /** The tasks that have no stored result, in the order that they are sent. */
  pending: number[];
  /** How many workers a task can have. */
  share: number;
}

const KEPT_PLANS = 8;
const plans = new Map<string, unknown>();

/** A plan never changes, so a warm function reads it once. */
async function readPlanAt<T>(store: Store, location: string): Promise<T | undefined> {
  const plan = plans.get(location) as T | undefined ?? await getStored<T>(store, location);
  plans.delete(location);
  if (plan) plans.set(location, plan);
  if (plans.size > KEPT_PLANS) plans.delete(plans.keys().next().value!);
  return plan;
}

/** The plan that is stored at a place, which is `make`'s if there was none. */
async function settlePlanAt<T extends object>(
  store: Store,
  location: string,
  make: () => Promise<T>,
): Promise<T> {
  const known = await readPlanAt<T>(store, location);
  if (known) return known;
  const plan = await make();
  return await store.create(location, storedBytes(plan))
    ? plan
    : (await readPlanAt<T>(store, location))!;
}

export function readPlan(store: Store, run: Run): Promise<Plan | undefined> {
  return readPlanAt(store, scratchFile(run, "job.json"));
}

export function settlePlan(store: Store, run: Run, make: () => Promise<Plan>): Promise<Plan> {
  return settlePlanAt(store, scratchFile(run, "job.json"), make);
}

export class StageState {
  constructor(private readonly store: Store, private readonly run: Run, readonly name: string) {}

  file(path: string): string {
    return scratchFile(this.run, `${this.name}/${path}`);
  }

  readPlan(): Promise<StagePlan | undefined> {
    return readPlanAt(this.store, this.file("plan.json"));
  }

  settlePlan(make: () => Promise<StagePlan>): Promise<StagePlan> {
    return settlePlanAt(this.store, this.file("plan.json"), make);
  }

  /** Resolves to false if a twin was first. */
  markDone(task: number, failure = ""): Promise<boolean> {
    return this.store.create(this.file(`done/${task}`), utf8(failure));
  }

  async isDone(task: number): Promise<boolean> {
    return Boolean(await this.store.stat(this.file(`done/${task}`)));
  }

  /** The marks of finished tasks. One that is not empty holds a failure. */
  async listDone(): Promise<Map<number, Entry>> {
    const marks = await Array.fromAsync(this.store.list(this.file("done"), "deep"));
    return new Map(marks.map((mark) => [Number(nameOf(mark.location)), mark]));
  }

  /** The tasks that are not done, and the reasons of the items that failed. */
  async progress(
    { tasks, pending }: { tasks: { item: number }[]; pending: number[] },
  ): Promise<{ open: number[]; failures: [number, string][] }> {
    const done = pending.length ? await this.listDone() : new Map<number, Entry>();
    const failed = [...done].filter(([, { size }]) => size).sort(([a], [b]) => a - b);
    return {
      open: pending.filter((task) => !done.has(task)),
      failures: await mapConcurrent(failed, 32, async ([task, { location }]) => [
        tasks[task].item,
        new TextDecoder().decode(await this.store.get(location)),
      ]),
    };
  }
}

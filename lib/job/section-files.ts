import { writeFragments } from "../count/fragments.ts";
import type { Records } from "../count/records.ts";
import type { ClassResult, CloudPart, Extent, SectionResult } from "../count/result.ts";
import type { Tally } from "../count/tally.ts";
import { PointTransform } from "../registration/transform.ts";
import type { Store } from "../store/store.ts";
import { putStored } from "../text/stored.ts";
import type { Run } from "./context.ts";
import type { Plan, Task } from "./plan.ts";
import { resultFile } from "./run.ts";
import type { Counted } from "./section.ts";

/** Streams a section's data file, and notes in `classes` where each part of it lies. */
class DataFile {
  length = 0;

  constructor(private readonly plan: Plan, private readonly task: Task) {}

  *write(tallies: Tally[], classes: ClassResult[]): Generator<Uint8Array> {
    const { pixelStep } = this.plan.options;
    for (const [i, tally] of tallies.entries()) {
      classes[i].objectCloud = yield* this.#cloud(tally, tally.found!, false);
      if (!pixelStep) continue;
      classes[i].pixelStep = tally.sampler!.step;
      classes[i].pixelCloud = yield* this.#cloud(
        tally,
        tally.sampler!.points,
        pixelStep === "auto",
      );
    }
  }

  *#cloud({ places }: Tally, records: Records, layered: boolean): Generator<Uint8Array, CloudPart> {
    const transform = new PointTransform(this.task.section, places.image);
    const index: number[] = [];
    const text = yield* this.#part(writeFragments(records, { places, transform, layered }, index));
    return { text, index: yield* this.#part([new Uint8Array(Uint32Array.from(index).buffer)]) };
  }

  *#part(chunks: Iterable<Uint8Array>): Generator<Uint8Array, Extent> {
    const start = this.length;
    for (const chunk of chunks) {
      this.length += chunk.length;
      yield chunk;
    }
    return [start, this.length - start];
  }
}

/** The JSON goes last: where it exists, the result is whole. */
export async function storeSection(
  store: Store,
  { run, plan, task }: { run: Run; plan: Plan; task: Task },
  { result, tallies }: Counted,
): Promise<void> {
  const classes = tallies.map(({ pixels, objects, selected }): ClassResult => (
    { pixels: [...pixels], objects: [...objects], selected }
  ));
  const data = new DataFile(plan, task);
  if (!plan.options.tablesOnly) {
    await store.put(resultFile(run, task.hash, "data"), data.write(tallies, classes));
  }
  const stored: SectionResult = { ...result, classes, dataBytes: data.length };
  await putStored(store, resultFile(run, task.hash, "json"), stored);
}

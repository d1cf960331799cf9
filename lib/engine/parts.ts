/** A task that is cut: each part is a message, and whoever finds them all done sends the join. */
import { mapConcurrent } from "../concurrent.ts";
import type { Writing } from "../store/layout.ts";
import { getStored, storedBytes } from "../text/stored.ts";
import type { Context, TaskMessage } from "./context.ts";
import { StorageError } from "./own-storage.ts";
import { readResult, writeResult } from "./result-file.ts";
import type { StageState } from "./stage-state.ts";
import type { Divisible, Range } from "./stage.ts";

export class Parts {
  readonly #cuts: string;
  readonly #folder: string;

  constructor(
    private readonly context: Context,
    private readonly message: TaskMessage,
    state: StageState,
  ) {
    this.#cuts = state.file(`cuts/${message.task}`);
    this.#folder = state.file(`parts/${message.task}`);
  }

  async send(wanted: Range[]): Promise<void> {
    const { store, queue } = this.context;
    const ranges = await store.create(this.#cuts, storedBytes({ ranges: wanted }))
      ? wanted
      : await this.#ranges();
    await queue.send(ranges.map((_, part) => ({ ...this.message, part })));
  }

  async work(work: Divisible<unknown, unknown>, part: number): Promise<void> {
    const { store, queue } = this.context;
    const [ranges, location] = [await this.#ranges(), `${this.#folder}/${part}`];
    if (!await store.stat(location)) await writeResult(store, location, work.part(ranges[part]));
    if ((await this.#stored()).length < ranges.length) return;
    await queue.send([{ ...this.message, part: "join" }]);
  }

  async *join(work: Divisible<unknown, unknown>): Writing<unknown> {
    const read = (_: Range, part: number): ReturnType<typeof readResult> =>
      readResult(this.context.store, `${this.#folder}/${part}`);
    return yield* work.join(await mapConcurrent(await this.#ranges(), 16, read));
  }

  async clear(): Promise<void> {
    await mapConcurrent(
      await this.#stored(),
      16,
      (location) => this.context.store.delete(location),
    );
  }

  #stored(): Promise<string[]> {
    return Array.fromAsync(
      this.context.store.list(this.#folder, "deep"),
      ({ location }) => location,
    );
  }

  async #ranges(): Promise<Range[]> {
    const cuts = await getStored<{ ranges: Range[] }>(this.context.store, this.#cuts);
    if (cuts) return cuts.ranges;
    throw new StorageError(this.#cuts, "this record has gone. Run the job again.");
  }
}

/**
 * The one writer of result folders. A publication keeps these in its records:
 *
 *     written/<attempt>.json   what an attempt wrote, or is about to: see ledger.ts
 *     writer.json              who may write. The last to put its name there has the turn
 *     staged/<attempt>.*       on disk, the new files until all are made, and then the old ones
 */
import { setTimeout as sleep } from "node:timers/promises";
import { mapConcurrent } from "../../concurrent.ts";
import { SectileError, TransientError } from "../../errors.ts";
import { join, nameOf } from "../../store/location.ts";
import type { Rename, Store } from "../../store/store.ts";
import { getStored, putStored } from "../../text/stored.ts";
import { isWriting, ledgersIn } from "./ledger.ts";
import { withdrawManifest } from "./manifests.ts";
import { type Mark, putMarked } from "./marks.ts";
import { findPresent } from "./present.ts";
import { manifestName, type Output, type Publication, recordsOf } from "./publication.ts";
import { forEachOutput, spooled } from "./spool.ts";
import { type Survey, survey } from "./survey.ts";

/** Files written between two checks that it is still this writer's turn. */
const FILES_PER_CHECK = 256;
const TURNS = 5;

export interface Writer {
  /** Writers with one id write the same bytes, so on an object store they need not take turns. */
  id: string;
  /** Whether the results are still wanted. It is asked until the first file is touched. */
  isWanted(): Promise<boolean>;
}

/**
 * A publication is withdrawn if it ceased to be wanted before it touched a file, and overtaken if
 * after. Then the files that are wanted must be published again.
 */
export type Published = "published" | "withdrawn" | "overtaken";

class TurnLost extends Error {}

class Attempt {
  readonly #id = crypto.randomUUID();
  readonly #startedAt = Date.now();
  readonly #records: string;
  /** The path of the output that goes last. */
  readonly #manifest: string | undefined;
  readonly #marks: Record<string, Mark> = {};
  readonly #numbers = new Map<string, number>();
  #turn: string;
  #touched = false;

  constructor(
    private readonly store: Store,
    private readonly publication: Publication,
    private readonly writer: Writer,
  ) {
    const { prefix } = publication;
    this.#records = recordsOf(publication);
    this.#turn = writer.id;
    this.#manifest = prefix === undefined ? undefined : manifestName(prefix);
  }

  async run(): Promise<Published> {
    const { store, publication } = this;
    const rename = await store.renamer?.(publication.out);
    if (rename) this.#turn = this.#id;
    await using stack = new AsyncDisposableStack();
    try {
      await this.#note({ marks: {}, startedAt: this.#startedAt });
      let { outputs } = publication;
      if (rename) await this.#write(outputs, (path) => this.#staged("new", path));
      else if (!this.#manifest || await store.stat(this.#target(this.#manifest))) {
        outputs = await spooled(outputs, stack);
      }
      const found = await this.#takeTurn(Boolean(rename));
      this.#touched = true;
      await (rename ? this.#swap(found, rename) : this.#overwrite(found, outputs));
      await this.#checkTurn();
      // The results stand. If a full disk stops the tidying, the next attempt does it.
      await this.#tidy(found).catch((error) =>
        error instanceof SectileError || Promise.reject(error)
      );
      return "published";
    } catch (error) {
      const lost = error instanceof TurnLost || (this.#touched && !await this.#hasTurn());
      if (!lost) throw error;
      if (!this.#touched) return "withdrawn";
      await this.#confess();
      return "overtaken";
    } finally {
      if (!this.#touched) await store.delete(this.#ledger).catch(() => {});
      if (rename) await this.#clearStaged([this.#id]).catch(() => {});
    }
  }

  get #ledger(): string {
    return join(ledgersIn(this.#records), `${this.#id}.json`);
  }

  #note(state: { marks?: Record<string, Mark>; startedAt?: number }): Promise<void> {
    const { owner, outputs } = this.publication;
    return putStored(this.store, this.#ledger, {
      owner,
      files: outputs.map(({ path }) => path),
      ...state,
    });
  }

  #staged(age: "new" | "old", path: string): string {
    if (!this.#numbers.has(path)) this.#numbers.set(path, this.#numbers.size);
    return join(this.#records, "staged", `${this.#id}.${this.#numbers.get(path)}.${age}`);
  }

  #target(path: string): string {
    return join(this.publication.out, path);
  }

  #write(outputs: readonly Output[], locate: (path: string) => string): Promise<void> {
    return forEachOutput(outputs, async ({ path, body }) => {
      this.#marks[path] = await putMarked(this.store, locate(path), await body());
    });
  }

  async #hasTurn(): Promise<boolean> {
    const holder = await getStored<{ id: string }>(this.store, join(this.#records, "writer.json"));
    return holder?.id === this.#turn;
  }

  async #checkTurn(): Promise<void> {
    if (!await this.#hasTurn()) throw new TurnLost();
  }

  /** The survey comes after the turn, so that it sees all that an earlier writer left. */
  async #takeTurn(staged: boolean): Promise<Survey> {
    const { store, publication, writer } = this;
    if (!await writer.isWanted()) throw new TurnLost();
    await putStored(store, join(this.#records, "writer.json"), { id: this.#turn });
    const found = await survey(store, publication);
    await this.#note({ marks: staged ? this.#marks : undefined, startedAt: this.#startedAt });
    if (!await writer.isWanted()) throw new TurnLost();
    await this.#checkTurn();
    return found;
  }

  /** Every file has been made, so only names change. If one cannot, all are changed back. */
  async #swap({ earlier }: Survey, rename: Rename): Promise<void> {
    const last = ({ path }: Output): number => Number(path === this.#manifest);
    const moves = [
      ...earlier.map((path) => [this.#target(path), this.#staged("old", path)]),
      ...this.publication.outputs.toSorted((a, b) => last(a) - last(b))
        .map(({ path }) => [this.#staged("new", path), this.#target(path)]),
    ];
    const done: string[][] = [];
    try {
      for (const [i, [from, to]] of moves.entries()) {
        if ((moves.length - i) % FILES_PER_CHECK === 1) await this.#checkTurn();
        // A neighbour may have removed the copy of a manifest meanwhile.
        if (i < earlier.length && !await this.store.stat(from)) continue;
        await rename(from, to);
        done.push([from, to]);
      }
    } catch (error) {
      await this.#checkTurn();
      for (const [from, to] of done.reverse()) await rename(to, from);
      this.#touched = false;
      throw error;
    }
  }

  /** An object store's files are replaced one by one, with no manifest standing meanwhile. */
  async #overwrite({ earlier }: Survey, outputs: readonly Output[]): Promise<void> {
    const { store } = this;
    const rest = outputs.filter(({ path }) => path !== this.#manifest);
    const kept = new Set(rest.map(({ path }) => path));
    const gone = Object.groupBy(
      earlier.filter((path) => !kept.has(path)),
      (path) => path.endsWith(manifestName("")) ? "manifests" : "stale",
    );
    for (const paths of [gone.manifests, gone.stale]) {
      await mapConcurrent(paths ?? [], 16, (path) => store.delete(this.#target(path)));
    }
    for (let at = 0; at < rest.length; at += FILES_PER_CHECK) {
      await this.#write(rest.slice(at, at + FILES_PER_CHECK), (path) => this.#target(path));
      await this.#checkTurn();
    }
    await this.#write(
      outputs.filter(({ path }) => path === this.#manifest),
      (path) => this.#target(path),
    );
  }

  async #tidy({ ledgers, leavesCopy }: Survey): Promise<void> {
    const { store, publication: { out } } = this;
    if (leavesCopy) {
      const bytes = await store.get(this.#target(this.#manifest!));
      if (bytes) await store.create(this.#target(manifestName("")), bytes);
    }
    for (const [path, { version }] of await findPresent(store, out, Object.keys(this.#marks))) {
      this.#marks[path].version = version;
    }
    await this.#note({ marks: this.#marks });
    const outdated = ledgers.filter((ledger) =>
      !isWriting(ledger) && ledger.location !== this.#ledger
    );
    const dead = outdated.filter(({ startedAt }) => startedAt !== undefined);
    if (dead.length) {
      await this.#clearStaged(dead.map(({ location }) => nameOf(location).split(".")[0]));
    }
    await mapConcurrent(outdated, 16, ({ location }) => store.delete(location));
  }

  /**
   * Nothing can stop a writer that stalled from writing over its successor's files. So it takes the
   * manifest away, and the folder does not pass for whole until it has been written again.
   */
  async #confess(): Promise<void> {
    await this.#note({ marks: this.#marks });
    const { out, prefix } = this.publication;
    if (prefix !== undefined) await withdrawManifest(this.store, { out, prefix });
  }

  async #clearStaged(attempts: readonly string[]): Promise<void> {
    const files = await Array.fromAsync(this.store.list(join(this.#records, "staged"), "shallow"));
    for (const { location } of files) {
      if (attempts.includes(nameOf(location).split(".")[0])) await this.store.delete(location);
    }
  }
}

/** Replaces the owner's earlier files with these, by the rules in survey.ts. */
export async function publish(
  store: Store,
  publication: Publication,
  writer: Writer = { id: crypto.randomUUID(), isWanted: () => Promise.resolve(true) },
): Promise<Published> {
  for (let turn = 1, worst: Published = "withdrawn"; turn <= TURNS; turn++) {
    const result = await new Attempt(store, publication, writer).run();
    if (result === "published") return result;
    if (result === "overtaken") worst = result;
    if (!await writer.isWanted()) return worst;
    await sleep(Math.random() * 100 * 2 ** turn);
  }
  throw new TransientError(`${publication.out}: another run keeps writing here. Let it finish.`);
}

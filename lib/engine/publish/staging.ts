/** Publishing on disk: every file is made beside its place, and then only names change. */
import { join, nameOf } from "../../store/location.ts";
import type { Rename, Store } from "../../store/store.ts";

/** Moves between two checks that it is still this writer's turn. */
const MOVES_PER_CHECK = 256;

export class Staging {
  readonly #numbers = new Map<string, number>();
  readonly #done: { from: string; to: string; isOld: boolean }[] = [];

  constructor(
    private readonly store: Store,
    private readonly rename: Rename,
    private readonly where: { out: string; folder: string; attempt: string },
  ) {}

  locate(path: string, age: "new" | "old" = "new"): string {
    if (!this.#numbers.has(path)) this.#numbers.set(path, this.#numbers.size);
    return join(this.where.folder, `${this.where.attempt}.${this.#numbers.get(path)}.${age}`);
  }

  /** Moves the `earlier` files out, and then the new ones in, each in order. */
  async swap(
    earlier: readonly string[],
    paths: readonly string[],
    checkTurn: () => Promise<void>,
  ): Promise<void> {
    const target = (path: string): string => join(this.where.out, path);
    const moves = [
      ...earlier.map((path) => ({ from: target(path), to: this.locate(path, "old"), isOld: true })),
      ...paths.map((path) => ({ from: this.locate(path), to: target(path), isOld: false })),
    ];
    for (const [i, move] of moves.entries()) {
      if ((moves.length - i) % MOVES_PER_CHECK === 1) await checkTurn();
      if (move.isOld && !await this.store.stat(move.from)) continue;
      await this.rename(move.from, move.to);
      this.#done.push(move);
    }
  }

  async undo(): Promise<void> {
    for (const { from, to } of this.#done.toReversed()) await this.rename(to, from);
  }

  /**
   * A successor deletes this attempt's files as it begins. So no new one can be moved in after that,
   * and any old one that is here now was taken from the successor.
   */
  async giveBack(): Promise<void> {
    for (const { from, to, isOld } of this.#done.toReversed()) {
      if (isOld && await this.store.stat(to) && !await this.store.stat(from)) {
        await this.rename(to, from);
      }
    }
  }

  async clear(attempts: readonly string[] = [this.where.attempt]): Promise<void> {
    for (
      const { location } of await Array.fromAsync(this.store.list(this.where.folder, "shallow"))
    ) {
      if (attempts.includes(nameOf(location).split(".")[0])) await this.store.delete(location);
    }
  }
}

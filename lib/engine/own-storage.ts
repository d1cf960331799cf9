/** A fault in a run's own storage says nothing of its inputs, so it fails the run and no item. */
import { messageOf, SectileError, TransientError } from "../errors.ts";
import { isWithin } from "../store/location.ts";
import { type Body, chunksOf, type Store } from "../store/store.ts";
import type { Run } from "./context.ts";

export class StorageError extends SectileError {}
export class StorageOutage extends TransientError {}

function asOwn(error: unknown): Error {
  return error instanceof TransientError
    ? new StorageOutage(error.message)
    : new StorageError(undefined, messageOf(error));
}

/** The store, with its faults in the run's folders made known as such. */
export function watchingOwn(store: Store, { work, scratch }: Run): Store {
  const blamed = (at: string, error: unknown): unknown =>
    isWithin(at, work) || isWithin(at, scratch) ? asOwn(error) : error;
  const watch = <T>(at: string, act: Promise<T>): Promise<T> =>
    act.catch((error) => Promise.reject(blamed(at, error)));
  return {
    stat: (at) => watch(at, store.stat(at)),
    get: (at) => watch(at, store.get(at)),
    getRange: (at, range) => watch(at, store.getRange(at, range)),
    create: (at, body, over) => watch(at, store.create(at, body, over)),
    delete: (at) => watch(at, store.delete(at)),
    renamer: (at) => Promise.resolve(store.renamer?.(at)),
    async *list(at, depth): ReturnType<Store["list"]> {
      yield* await watch(at, Array.fromAsync(store.list(at, depth)));
    },
    async put(at: string, body: Body): Promise<void> {
      // A body is made as it is written, and its faults are the inputs'.
      const faults: unknown[] = [];
      async function* watched(): AsyncGenerator<Uint8Array> {
        try {
          yield* chunksOf(body);
        } catch (error) {
          faults.push(error);
          throw error;
        }
      }
      await store.put(at, body instanceof Uint8Array ? body : watched())
        .catch((error) => Promise.reject(faults[0] ?? blamed(at, error)));
    },
  };
}

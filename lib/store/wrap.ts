import { SectileError } from "../errors.ts";
import { isPlain, isWithin } from "./location.ts";
import type { Body, Entry, Range, Rename, Store } from "./store.ts";

export type Operation = keyof Store | "rename";

/**
 * A store whose every call first asks `route` which store to use. `route` can also refuse the call,
 * count it or delay it.
 */
export function routed(
  route: (operation: Operation, location: string) => Store | Promise<Store>,
): Store {
  return {
    stat: async (at: string) => await (await route("stat", at)).stat(at),
    get: async (at: string) => await (await route("get", at)).get(at),
    getRange: async (at: string, range: Range) =>
      await (await route("getRange", at)).getRange(at, range),
    put: async (at: string, body: Body) => await (await route("put", at)).put(at, body),
    create: async (at: string, body: Uint8Array, over?: string) =>
      await (await route("create", at)).create(at, body, over),
    delete: async (at: string) => await (await route("delete", at)).delete(at),
    async *list(folder: string, depth: "shallow" | "deep"): AsyncGenerator<Entry> {
      yield* (await route("list", folder)).list(folder, depth);
    },
    async renamer(at: string): Promise<Rename | undefined> {
      const rename = await (await route("renamer", at)).renamer?.(at);
      return rename && (async (from, to) => {
        await route("rename", from);
        await route("rename", to);
        await rename(from, to);
      });
    },
  };
}

/** The folders that a job may read, less those inside them that it may not. */
export interface Reach {
  only: readonly string[];
  not: readonly string[];
}

/** Files name other files, so checking the paths of a request is not enough. */
export function confined(store: Store, { only, not }: Reach): Store {
  return routed((_operation, location) => {
    const within = (folder: string): boolean => isWithin(location, folder);
    if (isPlain(location) && only.some(within) && !not.some(within)) return store;
    throw new SectileError(location, "this job may not read it. Put it in the job's own folder.");
  });
}

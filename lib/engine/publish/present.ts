import { mapConcurrent } from "../../concurrent.ts";
import { join, nameOf } from "../../store/location.ts";
import type { Entry, Store } from "../../store/store.ts";

/** A file or folder that is there, with its path as the store spells it. */
export interface Present extends Entry {
  path: string;
  isFolder: boolean;
}

/** A name as file systems that ignore case and the form of accents see it. */
export function folded(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

/** What is at each of `paths` below `out`, by one listing for each folder. */
export async function findPresent(
  store: Store,
  out: string,
  paths: Iterable<string>,
): Promise<Map<string, Present>> {
  const found = new Map<string, Present>();
  const byFolder = Map.groupBy(new Set(paths), (path) => path.slice(0, path.lastIndexOf("/") + 1));
  await mapConcurrent([...byFolder], 8, async ([folder, wanted]) => {
    const listed = await Array.fromAsync(store.list(join(out, folder), "shallow"), (entry) => ({
      ...entry,
      path: folder + nameOf(entry.location.replace(/\/$/, "")),
      isFolder: entry.location.endsWith("/"),
    }));
    const alike = Map.groupBy(listed, ({ path }) => folded(path));
    for (const path of wanted) {
      const candidates = alike.get(folded(path)) ?? [];
      const entry = candidates.find((other) => other.path === path) ??
        (candidates.length && await store.stat(join(out, path)) ? candidates[0] : undefined);
      if (entry) found.set(path, entry);
    }
  });
  return found;
}

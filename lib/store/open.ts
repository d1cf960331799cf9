import { FolderStore } from "./folder.ts";
import type { Store } from "./store.ts";

/** What a process may reach. Plain data, so that it can be sent to a thread. */
export interface StoreConfig {
  files: boolean;
}

export function openStore(_config: StoreConfig): Store {
  return new FolderStore();
}

/** Finds the files that a model is made of. */
import { SectileError } from "../errors.ts";
import type { Entry, Store } from "../store/store.ts";

/** Plain data, for plans and keys. */
export interface ModelFiles {
  name: string;
  /** A checksum of the files' content. */
  digest: string;
  /** All that is read. */
  files: Entry[];
}

export function findModel(_store: Store, location: string): Promise<ModelFiles> {
  return Promise.reject(new SectileError(location, "models cannot be read yet."));
}

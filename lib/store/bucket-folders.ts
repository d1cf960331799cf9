import { SectileError } from "../errors.ts";
import { FolderStore } from "./folder.ts";
import { join } from "./location.ts";
import type { Body, Entry, Range, Rename, Store } from "./store.ts";

const SCHEME = "s3://";

/** Serves `s3://bucket/key` from `<root>/bucket/key`, so that the service needs no S3 server. */
export class BucketFolders implements Store {
  readonly #files = new FolderStore();

  constructor(readonly root: string) {}

  locationOf(path: string): string {
    return SCHEME + path.slice(this.root.replace(/\/$/, "").length + 1);
  }

  async stat(location: string): Promise<Entry | undefined> {
    const entry = await this.#at(location, (path) => this.#files.stat(path));
    return entry && { ...entry, location };
  }

  get(location: string): Promise<Uint8Array | undefined> {
    return this.#at(location, (path) => this.#files.get(path));
  }

  getRange(location: string, range: Range): Promise<Uint8Array> {
    return this.#at(location, (path) => this.#files.getRange(path, range));
  }

  put(location: string, body: Body): Promise<void> {
    return this.#at(location, (path) => this.#files.put(path, body));
  }

  create(location: string, body: Uint8Array, over?: string): Promise<boolean> {
    return this.#at(location, (path) => this.#files.create(path, body, over));
  }

  delete(location: string): Promise<void> {
    return this.#at(location, (path) => this.#files.delete(path));
  }

  async renamer(): Promise<Rename> {
    const rename = await this.#files.renamer();
    return (from, to) => this.#at(to, (path) => rename(this.#pathOf(from), path));
  }

  async *list(folder: string, depth: "shallow" | "deep"): AsyncGenerator<Entry> {
    for (
      const entry of await this.#at(
        folder,
        (path) => Array.fromAsync(this.#files.list(path, depth)),
      )
    ) {
      yield { ...entry, location: this.locationOf(entry.location) };
    }
  }

  #pathOf(location: string): string {
    return join(this.root, location.slice(SCHEME.length));
  }

  /** Errors name files as the caller does, not by where the buckets are. */
  async #at<T>(location: string, act: (path: string) => Promise<T>): Promise<T> {
    try {
      return await act(this.#pathOf(location));
    } catch (error) {
      if (!(error instanceof SectileError)) throw error;
      throw new SectileError(undefined, error.message.replaceAll(`${this.root}/`, SCHEME));
    }
  }
}

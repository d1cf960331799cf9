import { SectileError } from "../errors.ts";

/** One stored file. `version` changes whenever its bytes do. */
export interface Entry {
  location: string;
  size: number;
  version: string;
  /** Set if the file is listed and cannot be read, as with a link that leads nowhere. */
  problem?: string;
}

/** A byte range. Only files that never change may be read without a version. */
export interface Range {
  offset: number;
  length: number;
  version?: string;
}

/** A streamed body's chunks belong to the store until it asks for the next one. */
export type Body = Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Files by location: an absolute path, `s3://bucket/key` or a URL. */
export interface Store {
  stat(location: string): Promise<Entry | undefined>;
  /** Resolves to undefined if there is no such file. */
  get(location: string): Promise<Uint8Array | undefined>;
  /** Exactly the bytes asked for. Fails if the file is no longer that version. */
  getRange(location: string, range: Range): Promise<Uint8Array>;
  /** Readers see the old file or the whole new one, never a part. */
  put(location: string, body: Body): Promise<void>;
  /** Writes only if there is no such file, or it is the version `over`. Tells whether it did. */
  create(location: string, body: Uint8Array, over?: string): Promise<boolean>;
  /** The files in a folder, in no set order. A shallow listing ends subfolders with "/". */
  list(folder: string, depth: "shallow" | "deep"): AsyncIterable<Entry>;
  delete(location: string): Promise<void>;
  /** Folders can give a file another name at once. Object stores cannot. */
  renamer?(location: string): Promise<Rename | undefined>;
}

export type Rename = (from: string, to: string) => Promise<void>;

export function changedError(location: string): SectileError {
  return new SectileError(location, "the file changed while it was being read. Run the job again.");
}

export function missingError(location: string): SectileError {
  return new SectileError(location, "there is no such file. Check the path.");
}

export function chunksOf(body: Body): Iterable<Uint8Array> | AsyncIterable<Uint8Array> {
  return body instanceof Uint8Array ? [body] : body;
}

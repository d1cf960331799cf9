import { messageOf, SectileError } from "../errors.ts";
import { folderOf, nameOf } from "./location.ts";
import { type Body, changedError, chunksOf, type Entry, type Range, type Store } from "./store.ts";

const PARTIAL = /^\.[0-9a-f-]{36}\.partial$/;
/** Below this, a hop to the I/O threads costs more than the read or write itself. */
const INLINE_BYTES = 256 * 1024;

function isAbsent(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
}

function refusal(path: string, verb: string, error: unknown): SectileError {
  const cause = messageOf(error).replace(/ \(os error.*/s, "").toLowerCase();
  return new SectileError(path, `cannot ${verb} it: ${cause}. Check the path, rights and space.`);
}

/** The change time and inode catch a replacement that kept the size and modification time. */
function versionOf(info: Deno.FileInfo): string {
  return [info.size, info.mtime?.getTime(), info.ctime?.getTime(), info.ino]
    .map((n) => (n ?? 0).toString(36)).join("-");
}

/** The result of `act`, or undefined if the path does not exist. */
async function ifPresent<T>(
  path: string,
  verb: string,
  act: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await act();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw refusal(path, verb, error);
  }
}

/** The machine's own file system. Locations are absolute paths. */
export class FolderStore implements Store {
  async stat(path: string): Promise<Entry | undefined> {
    const info = await ifPresent(path, "read", () => Deno.statSync(path));
    return info?.isFile ? { location: path, size: info.size, version: versionOf(info) } : undefined;
  }

  get(path: string): Promise<Uint8Array | undefined> {
    return ifPresent(path, "read", () => Deno.readFileSync(path));
  }

  async getRange(path: string, { offset, length, version }: Range): Promise<Uint8Array> {
    using file = await ifPresent(path, "read", () => Deno.openSync(path));
    if (!file) throw changedError(path);
    const bytes = new Uint8Array(length);
    file.seekSync(offset, Deno.SeekMode.Start);
    for (let at = 0; at < length;) {
      const rest = bytes.subarray(at);
      const count = length < INLINE_BYTES ? file.readSync(rest) : await file.read(rest);
      if (!count) throw changedError(path);
      at += count;
    }
    if (version && versionOf(file.statSync()) !== version) throw changedError(path);
    return bytes;
  }

  async put(path: string, body: Body): Promise<void> {
    await this.#publish(path, body, (partial) => Deno.renameSync(partial, path));
  }

  async create(path: string, body: Uint8Array): Promise<boolean> {
    let created = true;
    await this.#publish(path, body, (partial) => {
      try {
        Deno.linkSync(partial, path);
      } catch (error) {
        // exFAT and some network shares have no hard links; there a check has to do.
        created = !(error instanceof Deno.errors.AlreadyExists) && !exists(path);
        if (created) return Deno.renameSync(partial, path);
      }
      Deno.removeSync(partial);
    });
    return created;
  }

  async *list(folder: string, depth: "shallow" | "deep"): AsyncGenerator<Entry> {
    const children = await ifPresent(folder, "list", () => [...Deno.readDirSync(folder)]);
    for (const child of children ?? []) {
      if (PARTIAL.test(child.name)) continue;
      const path = `${folder.replace(/\/$/, "")}/${child.name}`;
      if (!child.isDirectory) {
        const entry = await this.stat(path);
        if (entry) yield entry;
      } else if (depth === "deep") yield* this.list(path, depth);
      else yield { location: `${path}/`, size: 0, version: "" };
    }
  }

  async delete(path: string): Promise<void> {
    await ifPresent(path, "delete", () => Deno.removeSync(path));
  }

  /** Writes under a hidden name first, so that an interruption leaves no half of a file. */
  async #publish(path: string, body: Body, reveal: (partial: string) => void): Promise<void> {
    const partial = `${folderOf(path)}/.${crypto.randomUUID()}.partial`;
    const disk = async <T>(act: () => T | Promise<T>): Promise<T> => {
      try {
        return await act();
      } catch (error) {
        throw refusal(path, "write", error);
      }
    };
    await disk(() => Deno.mkdirSync(folderOf(path), { recursive: true }));
    try {
      {
        using file = await disk(() => Deno.openSync(partial, { write: true, createNew: true }));
        for await (const chunk of chunksOf(body)) {
          for (let at = 0; at < chunk.length;) {
            const rest = chunk.subarray(at);
            at += await disk(() => file.writeSync(rest));
          }
        }
      }
      await disk(() => reveal(partial));
    } catch (error) {
      await this.delete(partial);
      throw error;
    }
  }
}

function exists(path: string): boolean {
  try {
    return Boolean(Deno.lstatSync(path));
  } catch {
    return false;
  }
}

/**
 * Clears what killed writers left in a folder that nobody is writing to now, and the empty folders
 * that object stores do not have.
 */
export function sweep(folder: string): void {
  try {
    for (const child of [...Deno.readDirSync(folder)]) {
      const path = `${folder}/${child.name}`;
      if (child.isDirectory) sweep(path);
      else if (PARTIAL.test(nameOf(path))) Deno.removeSync(path);
    }
    Deno.removeSync(folder);
  } catch {
    // The folder is absent, or still holds files.
  }
}

import { Hono } from "hono";
import { SectileError } from "../../errors.ts";
import { fileOf, requireEntry, streamFile } from "../../store/file.ts";
import { join, nameOf } from "../../store/location.ts";
import { asAttachment, mediaTypeOf } from "../../store/media-type.ts";
import { Scope } from "../access.ts";
import { HttpError } from "../api/common.ts";
import type { Service } from "../service.ts";
import type { Transfers } from "../transfers.ts";

const ROUTE = "/local/files";

async function* exactly(
  size: number,
  body: ReadableStream<Uint8Array> | null,
): AsyncGenerator<Uint8Array> {
  let length = 0;
  for await (const chunk of body ?? []) {
    if ((length += chunk.length) > size) break;
    yield chunk;
  }
  if (length !== size) throw new HttpError(400, `expected exactly ${size} bytes.`);
}

/** In place of presigned URLs, the local service serves its buckets' files itself. */
export class LocalTransfers implements Transfers {
  readonly routes: Hono = new Hono();

  constructor(private readonly service: Service, private readonly origin: () => string) {
    const { store, config } = service;
    const scope = new Scope(config, config.buckets);
    this.routes.get(ROUTE, async (c) => {
      const entry = await store.stat(scope.locate(c.req.query("path") ?? "", "read", "path"));
      if (!entry) throw new HttpError(404, "there is no such file.");
      return c.body(ReadableStream.from(streamFile(fileOf(store, entry))), 200, {
        "Content-Type": mediaTypeOf(entry.location),
        "Content-Length": String(entry.size),
        "Content-Disposition": asAttachment(nameOf(entry.location)),
        // An uploaded page must not run with this origin's rights.
        "Content-Security-Policy": "sandbox",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
      });
    });
    this.routes.put(ROUTE, async (c) => {
      const { path = "", size, uploadId, part } = c.req.query();
      const file = scope.locate(path, "write", "path");
      const location = uploadId ? join(this.#partsOf(uploadId), String(Number(part))) : file;
      await store.put(location, exactly(Number(size), c.req.raw.body));
      return c.body(null, 200, { ETag: `"${(await requireEntry(store, location)).version}"` });
    });
  }

  downloadUrl(path: string): Promise<string> {
    return this.#url({ path });
  }

  uploadUrl(
    path: string,
    size: number,
    part?: { uploadId: string; number: number },
  ): Promise<string> {
    return this.#url({
      path,
      size: String(size),
      ...part && { uploadId: part.uploadId, part: String(part.number) },
    });
  }

  startUpload(): Promise<string> {
    return Promise.resolve(crypto.randomUUID());
  }

  async completeUpload(
    location: string,
    uploadId: string,
    etags: readonly string[],
  ): Promise<void> {
    const { store } = this.service;
    const folder = this.#partsOf(uploadId);
    await store.put(
      location,
      async function* (): AsyncGenerator<Uint8Array> {
        for (const [i, etag] of etags.entries()) {
          const part = await store.stat(join(folder, String(i + 1)));
          if (part?.version !== etag.replaceAll('"', "")) {
            throw new SectileError(location, `part ${i + 1} is missing. Upload it again.`);
          }
          yield* streamFile(fileOf(store, part));
        }
      }(),
    );
    await this.abortUpload(location, uploadId);
  }

  async abortUpload(_location: string, uploadId: string): Promise<void> {
    const { store } = this.service;
    for await (const { location } of store.list(this.#partsOf(uploadId), "deep")) {
      await store.delete(location);
    }
  }

  #partsOf(uploadId: string): string {
    return join(this.service.config.state, "uploads", uploadId.replace(/[^\w-]/g, "_"));
  }

  #url(query: Record<string, string>): Promise<string> {
    return Promise.resolve(`${this.origin()}${ROUTE}?${new URLSearchParams(query)}`);
  }
}

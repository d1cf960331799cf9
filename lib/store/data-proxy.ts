import * as z from "zod";
import { concat } from "../bytes.ts";
import { SectileError, TransientError } from "../errors.ts";
import { enforce } from "../limits.ts";
import { parseJson, validate } from "../json.ts";
import { type Answer, fetchFrom, refusedError } from "./http.ts";
import { DEFAULT_RETRY, retrying } from "./retry.ts";
import { type Body, changedError, chunksOf, type Entry, type Range, type Store } from "./store.ts";

export const PROXY_SCHEME = "ebrains://";
const PAGE = 1000;

/** Where the data proxy is, and the caller's token for it. Never stored, logged or sent back. */
export interface ProxyAccess {
  url: string;
  token: string;
}

const urlSchema = z.object({ url: z.url() });
const pageSchema = z.object({
  objects: z.array(z.union([
    z.object({
      name: z.string(),
      bytes: z.number(),
      hash: z.string().nullish(),
      last_modified: z.string().nullish(),
    }),
    z.object({ subdir: z.string() }),
  ])),
});

function split(location: string): [bucket: string, key: string] {
  const [bucket, ...key] = location.slice(PROXY_SCHEME.length).split("/");
  return [bucket, key.join("/")];
}

/** Buckets behind the EBRAINS data proxy, which hands out short-lived URLs for each file. */
export class DataProxyStore implements Store {
  readonly #access: ProxyAccess;
  readonly #urls = new Map<string, string>();

  constructor(access: ProxyAccess) {
    this.#access = access;
  }

  async stat(location: string): Promise<Entry | undefined> {
    const [first] = await this.#page(location, { prefix: split(location)[1], limit: "1" });
    return first?.location === location ? first : undefined;
  }

  async get(location: string): Promise<Uint8Array | undefined> {
    return (await this.#download(location))?.bytes;
  }

  async getRange(location: string, range: Range): Promise<Uint8Array> {
    const answer = await this.#download(location, range);
    const [size, hash] = range.version?.split(" ") ?? [];
    const total = answer?.headers.get("content-range")?.split("/")[1];
    const etag = answer?.headers.get("etag")?.replaceAll('"', "");
    // The ETag of a file that was uploaded in parts is not the hash in its listing.
    const comparable = [hash, etag].every((text) => /^[0-9a-f]{32}$/.test(text ?? "")) &&
      !answer?.headers.has("x-static-large-object");
    if (!answer || (size && total && total !== size) || (comparable && etag !== hash)) {
      throw changedError(location);
    }
    const bytes = answer.status === 200
      ? answer.bytes.subarray(range.offset, range.offset + range.length)
      : answer.bytes;
    if (bytes.length !== range.length) {
      throw new TransientError(`${location}: the download was cut off.`);
    }
    return bytes;
  }

  /** An upload URL takes one PUT of known length, so the file is held whole. */
  async put(location: string, body: Body): Promise<void> {
    const chunks: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of chunksOf(body)) {
      enforce(
        "wholeImageFileBytes",
        length += chunk.length,
        location,
        "bytes",
        "Write the results to a bucket of this deployment.",
      );
      chunks.push(Uint8Array.from(chunk));
    }
    const whole = concat(chunks) as Uint8Array<ArrayBuffer>;
    await retrying(DEFAULT_RETRY, async () => {
      const url = await this.#signedUrl(location, "PUT");
      const { status } = url
        ? await fetchFrom("any", { url, shown: location }, { method: "PUT", body: whole })
        : { status: 404 };
      if (status === 401 || status === 403) {
        throw new TransientError(`${location}: the upload URL expired.`);
      }
      if (status >= 300) throw refusedError(location, status);
    });
  }

  create(location: string): Promise<boolean> {
    return Promise.reject(new SectileError(location, "the data proxy cannot hold a job's state."));
  }

  async *list(folder: string, depth: "shallow" | "deep"): AsyncGenerator<Entry> {
    const key = split(folder)[1].replace(/\/$/, "");
    const query = {
      prefix: key && `${key}/`,
      limit: String(PAGE),
      ...depth === "shallow" && { delimiter: "/" },
    };
    // The proxy may give fewer than it was asked for, so only an empty page is the end.
    for (
      let marker = "", page;
      (page = await this.#page(folder, { ...query, ...marker && { marker } })).length;
    ) {
      const last = split(page.at(-1)!.location)[1];
      if (last === marker) return;
      yield* page.filter(({ location }) => ![marker, query.prefix].includes(split(location)[1]));
      marker = last;
    }
  }

  async delete(location: string): Promise<void> {
    await retrying(DEFAULT_RETRY, () => this.#ask(location, "DELETE", split(location)[1]));
  }

  async #ask(
    location: string,
    method: string,
    key: string,
    query: Record<string, string> = {},
  ): Promise<unknown> {
    const path = [split(location)[0], ...key ? key.split("/") : []].map(encodeURIComponent).join(
      "/",
    );
    const url = `${this.#access.url}/api/v1/buckets/${path}?${new URLSearchParams(query)}`;
    const headers = { authorization: `Bearer ${this.#access.token}` };
    const { status, bytes } = await fetchFrom([new URL(url).origin], { url, shown: location }, {
      method,
      headers,
    });
    if (status === 404) return undefined;
    if (status === 401 || status === 403) {
      throw new SectileError(
        location,
        "EBRAINS refused the token. Sign in again, and check your rights to the bucket.",
      );
    }
    if (status >= 300) throw refusedError(location, status);
    return method === "DELETE" ? undefined : parseJson(new TextDecoder().decode(bytes), location);
  }

  async #page(location: string, query: Record<string, string>): Promise<Entry[]> {
    const answer = await retrying(DEFAULT_RETRY, () => this.#ask(location, "GET", "", query));
    const root = `${PROXY_SCHEME}${split(location)[0]}/`;
    return validate(pageSchema, answer ?? { objects: [] }, location).objects.map((item) =>
      "subdir" in item ? { location: root + item.subdir, size: 0, version: "" } : {
        location: root + item.name,
        size: item.bytes,
        version: `${item.bytes} ${item.hash ?? item.last_modified ?? crypto.randomUUID()}`,
      }
    );
  }

  async #signedUrl(location: string, method: "GET" | "PUT"): Promise<string | undefined> {
    const answer = await this.#ask(
      location,
      method,
      split(location)[1],
      method === "GET" ? { redirect: "false" } : {},
    );
    return answer === undefined ? undefined : validate(urlSchema, answer, location).url;
  }

  #download(location: string, range?: Range): Promise<Answer | undefined> {
    const wanted = range ? range.offset + range.length : Infinity;
    const headers = range && { range: `bytes=${range.offset}-${wanted - 1}` };
    return retrying(DEFAULT_RETRY, async () => {
      const url = this.#urls.get(location) ?? await this.#signedUrl(location, "GET");
      if (!url) return undefined;
      const answer = await fetchFrom("any", { url, shown: location, wanted }, { headers });
      if (answer.status === 401 || answer.status === 403) {
        this.#urls.delete(location);
        throw new TransientError(`${location}: the download URL expired.`);
      }
      this.#urls.set(location, url);
      if (answer.status === 404 || answer.status === 416) return undefined;
      if (answer.status >= 300) throw refusedError(location, answer.status);
      return answer;
    });
  }
}

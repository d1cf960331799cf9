import { SectileError, TransientError } from "../errors.ts";
import { enforce } from "../limits.ts";
import { concat } from "../bytes.ts";
import {
  DEFAULT_RETRY,
  isTransientStatus,
  REQUEST_TIMEOUT_MS,
  retrying,
  type RetryPolicy,
} from "./retry.ts";
import { changedError, type Entry, type Range, type Store } from "./store.ts";

const MAX_REDIRECTS = 5;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Origins such as `https://data.example.org`. "any" is all of HTTPS, and HTTP on this machine. */
export type Origins = readonly string[] | "any";

function isAllowedUrl(url: URL, origins: Origins): boolean {
  if (origins !== "any") return origins.includes(url.origin);
  return url.protocol === "https:" || (url.protocol === "http:" && LOOPBACK.test(url.hostname));
}

export interface Answer {
  status: number;
  headers: Headers;
  bytes: Uint8Array;
}

/**
 * One request, with redirects followed only to allowed origins. Errors name `shown`, never the URL,
 * whose query may be a signature. `wanted` stops the download after that many bytes.
 */
export async function fetchFrom(
  origins: Origins,
  { url, shown, wanted = Infinity }: { url: string; shown: string; wanted?: number },
  init: RequestInit = {},
): Promise<Answer> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), REQUEST_TIMEOUT_MS);
  const headers = new Headers(init.headers);
  headers.set("accept-encoding", "identity");
  try {
    for (let target = new URL(url), hop = 0; hop <= MAX_REDIRECTS; hop++) {
      if (!isAllowedUrl(target, origins)) {
        throw new SectileError(
          shown,
          `${target.origin} is not an allowed host. Use another address.`,
        );
      }
      const response = await fetch(target, {
        ...init,
        headers,
        redirect: "manual",
        signal: deadline.signal,
      });
      const { status } = response;
      const next = status >= 300 && status < 400 && response.headers.get("location");
      if (isTransientStatus(status)) {
        throw new TransientError(`${shown}: the server answered ${status}.`);
      }
      if (!next) {
        return { status, headers: response.headers, bytes: await bodyOf(response, shown, wanted) };
      }
      await response.body?.cancel();
      headers.delete("authorization");
      target = new URL(next, target);
    }
    throw new SectileError(shown, "the server redirects in a circle. Check the address.");
  } catch (error) {
    if (error instanceof SectileError || error instanceof TransientError) throw error;
    throw new TransientError(`${shown}: the server cannot be reached, or broke off.`);
  } finally {
    clearTimeout(timer);
    deadline.abort();
  }
}

async function bodyOf(response: Response, shown: string, wanted: number): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const part of response.body ?? []) {
    parts.push(part);
    if ((length += part.length) >= wanted) break;
    if (wanted === Infinity) enforce("textFileBytes", length, shown, "bytes");
  }
  return concat(parts);
}

export function refusedError(location: string, status: number): SectileError {
  return new SectileError(
    location,
    `the server refused (${status}). Check the address and your rights.`,
  );
}

function entryOf(location: string, { headers }: Answer): Entry {
  const size = Number(
    headers.get("content-range")?.split("/")[1] ?? headers.get("content-length") ?? NaN,
  );
  if (!Number.isSafeInteger(size)) {
    throw new SectileError(
      location,
      "the server does not say how long the file is. Download it first.",
    );
  }
  const validator = headers.get("etag") ?? headers.get("last-modified");
  return {
    location,
    size,
    version: validator ? `${size} ${validator}` : `${UNVERSIONED}${crypto.randomUUID()}`,
  };
}

/** Without a validator a file could have changed at any time, so no stored result of it is reused. */
const UNVERSIONED = "unversioned ";
/** A server that ignores ranges sends the file from its start, which is bearable only this far. */
const UNRANGED_BYTES = 64 * 2 ** 20;

/** Files on web servers: read-only, and without listings. */
export class HttpStore implements Store {
  constructor(
    protected readonly origins: Origins,
    protected readonly retry: RetryPolicy = DEFAULT_RETRY,
  ) {}

  /** By a ranged GET, since addresses that redirect to signed ones often refuse HEAD. */
  async stat(location: string): Promise<Entry | undefined> {
    const answer = await retrying(this.retry, () => this.#read(location, { offset: 0, length: 1 }));
    if (answer?.status === 416) return { location, size: 0, version: "empty" };
    return answer && entryOf(location, answer);
  }

  async get(location: string): Promise<Uint8Array | undefined> {
    return (await retrying(this.retry, () => this.#read(location)))?.bytes;
  }

  getRange(location: string, range: Range): Promise<Uint8Array> {
    const { offset, length, version } = range;
    return retrying(this.retry, async () => {
      const answer = await this.#read(location, range);
      if (!answer || answer.status === 416) throw changedError(location);
      if (
        version && !version.startsWith(UNVERSIONED) && entryOf(location, answer).version !== version
      ) {
        throw changedError(location);
      }
      const first = Number(/\d+/.exec(answer.headers.get("content-range") ?? "0")?.[0]);
      if (answer.status === 200 && offset + length > UNRANGED_BYTES) {
        throw new SectileError(
          location,
          "the server does not serve byte ranges. Download the file first.",
        );
      }
      const bytes = answer.bytes.subarray(offset - first, offset - first + length);
      if (first > offset || bytes.length !== length) {
        throw new TransientError(`${location}: the download was cut off.`);
      }
      return bytes;
    });
  }

  put(location: string, _body: unknown): Promise<void> {
    return Promise.reject(readOnly(location));
  }

  create(location: string, _body: Uint8Array): Promise<boolean> {
    return Promise.reject(readOnly(location));
  }

  delete(location: string): Promise<void> {
    return Promise.reject(readOnly(location));
  }

  async *list(_folder: string, _depth: "shallow" | "deep"): AsyncGenerator<Entry> {}

  protected download(location: string, wanted: number, init: RequestInit): Promise<Answer> {
    return fetchFrom(this.origins, { url: location, shown: location, wanted }, init);
  }

  async #read(location: string, range?: Range): Promise<Answer | undefined> {
    const end = range ? range.offset + range.length : Infinity;
    const headers = range && { range: `bytes=${range.offset}-${end - 1}` };
    const wanted = range ? Math.min(end, Math.max(range.length, UNRANGED_BYTES)) : Infinity;
    const answer = await this.download(location, wanted, { headers });
    if (answer.status === 404 || answer.status === 410) return undefined;
    if (![200, 206, 416].includes(answer.status)) throw refusedError(location, answer.status);
    return answer;
  }
}

function readOnly(location: string): SectileError {
  return new SectileError(location, "a web address cannot be written to. Use a folder or s3://.");
}

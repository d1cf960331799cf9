import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  type S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { TransientError } from "../errors.ts";
import { awsError, statusOf } from "./aws.ts";
import { mediaTypeOf } from "./media-type.ts";
import { DEFAULT_RETRY, REQUEST_TIMEOUT_MS, retrying, type RetryPolicy } from "./retry.ts";
import { bucketAndKey } from "./s3-client.ts";
import { type Body, changedError, type Entry, type Range, type Store } from "./store.ts";
import { inParts } from "./stream.ts";

/** S3 wants parts of at least 5 MiB, and at most 10,000 of them: files of up to 80 GB. */
const PART_BYTES = 8 * 2 ** 20;
const PARALLEL_PARTS = 2;

type Target = ReturnType<typeof bucketAndKey>;
type Condition = { IfNoneMatch?: "*"; IfMatch?: string };
type Send = { abortSignal: AbortSignal };

/** Listings and headers do not quote an ETag alike on all servers. */
function versionOf(etag: string | undefined): string {
  return etag?.replaceAll('"', "") ?? "";
}

/** Any S3 server. Locations are `s3://bucket/key`. */
export class S3Store implements Store {
  constructor(readonly client: S3Client, private readonly retry: RetryPolicy = DEFAULT_RETRY) {}

  /** Retries a request. `onStatus` gives the results of HTTP statuses that are no fault. */
  request<T>(
    location: string,
    send: (target: Target, options: Send) => Promise<T>,
    onStatus: Record<number, () => T> = {},
  ): Promise<T> {
    return retrying(this.retry, async () => {
      const deadline = new AbortController();
      const timer = setTimeout(() => deadline.abort(), REQUEST_TIMEOUT_MS);
      try {
        return await send(bucketAndKey(location), { abortSignal: deadline.signal });
      } catch (error) {
        const expected = onStatus[statusOf(error) ?? 0];
        if (expected && (error as Error).name !== "NoSuchBucket") return expected();
        throw awsError(location, error);
      } finally {
        clearTimeout(timer);
      }
    });
  }

  stat(location: string): Promise<Entry | undefined> {
    if (!bucketAndKey(location).Key) return Promise.resolve(undefined);
    return this.request<Entry | undefined>(location, async (target, options) => {
      const head = await this.client.send(new HeadObjectCommand(target), options);
      return { location, size: head.ContentLength!, version: versionOf(head.ETag) };
    }, { 404: () => undefined });
  }

  get(location: string): Promise<Uint8Array | undefined> {
    return this.request<Uint8Array | undefined>(
      location,
      (target, options) => this.#download(location, target, options),
      { 404: () => undefined },
    );
  }

  getRange(location: string, range: Range): Promise<Uint8Array> {
    const changed = (): never => {
      throw changedError(location);
    };
    return this.request(
      location,
      (target, options) => this.#download(location, target, options, range),
      { 404: changed, 412: changed, 416: changed },
    );
  }

  async put(location: string, body: Body): Promise<void> {
    if (body instanceof Uint8Array && body.length <= PART_BYTES) {
      return void await this.#putWhole(location, body);
    }
    const parts = inParts(body, PART_BYTES);
    const first = (await parts.next()).value!;
    if (first.length < PART_BYTES) await this.#putWhole(location, first);
    else await this.#putParts(location, first, parts);
  }

  async create(location: string, body: Uint8Array, over?: string): Promise<boolean> {
    if (!over) return this.#putWhole(location, body, { IfNoneMatch: "*" });
    if (await this.#putWhole(location, body, { IfMatch: `"${over}"` })) return true;
    // On a PUT, Ceph matches an ETag only without the quotes that HTTP asks for.
    return (await this.stat(location))?.version === over &&
      this.#putWhole(location, body, { IfMatch: over });
  }

  async *list(folder: string, depth: "shallow" | "deep"): AsyncGenerator<Entry> {
    const { Bucket, Key } = bucketAndKey(folder);
    const Prefix = Key && `${Key.replace(/\/$/, "")}/`;
    const Delimiter = depth === "shallow" ? "/" : undefined;
    let ContinuationToken: string | undefined;
    do {
      const command = new ListObjectsV2Command({ Bucket, Prefix, Delimiter, ContinuationToken });
      const page = await this.request(folder, (_, options) => this.client.send(command, options));
      for (const { Key, Size, ETag } of page.Contents ?? []) {
        if (Key!.endsWith("/")) continue;
        yield { location: `s3://${Bucket}/${Key}`, size: Size!, version: versionOf(ETag) };
      }
      for (const { Prefix } of page.CommonPrefixes ?? []) {
        yield { location: `s3://${Bucket}/${Prefix}`, size: 0, version: "" };
      }
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  async delete(location: string): Promise<void> {
    await this.request<unknown>(
      location,
      (target, options) => this.client.send(new DeleteObjectCommand(target), options),
      { 404: () => undefined },
    );
  }

  async startUpload(location: string): Promise<string> {
    const ContentType = mediaTypeOf(location);
    const { UploadId } = await this.request(
      location,
      (target, options) =>
        this.client.send(new CreateMultipartUploadCommand({ ...target, ContentType }), options),
    );
    return UploadId!;
  }

  async completeUpload(
    location: string,
    UploadId: string,
    etags: readonly string[],
  ): Promise<void> {
    const MultipartUpload = { Parts: etags.map((ETag, i) => ({ ETag, PartNumber: i + 1 })) };
    let tries = 0;
    await this.request(location, async (target, options) => {
      const command = new CompleteMultipartUploadCommand({ ...target, UploadId, MultipartUpload });
      tries++;
      await this.client.send(command, options).catch((error) => {
        // An earlier try may have worked with its answer lost. Only writing it again can tell.
        if (tries > 1 && statusOf(error) === 404) {
          throw new TransientError(`${location}: upload lost.`);
        }
        throw error;
      });
    });
  }

  async abortUpload(location: string, UploadId: string): Promise<void> {
    await this.request<unknown>(
      location,
      (target, options) =>
        this.client.send(new AbortMultipartUploadCommand({ ...target, UploadId }), options),
      { 404: () => undefined },
    );
  }

  async #download(
    location: string,
    target: Target,
    options: Send,
    range?: Range,
  ): Promise<Uint8Array> {
    const command = new GetObjectCommand({
      ...target,
      Range: range && `bytes=${range.offset}-${range.offset + range.length - 1}`,
      IfMatch: range?.version ? `"${range.version}"` : undefined,
    });
    const { Body, ContentLength, ETag } = await this.client.send(command, options);
    const bytes = await Body!.transformToByteArray();
    if (range?.version && versionOf(ETag) !== range.version) throw changedError(location);
    if (bytes.length !== (range?.length ?? ContentLength ?? bytes.length)) {
      throw new TransientError(`${location}: the download was cut off.`);
    }
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  #putWhole(location: string, Body: Uint8Array, only: Condition = {}): Promise<boolean> {
    const fields = { Body, ...only, ContentType: mediaTypeOf(location) };
    return this.request(location, async (target, options) => {
      await this.client.send(new PutObjectCommand({ ...target, ...fields }), options);
      return true;
    }, { 412: () => false, 404: () => false });
  }

  async #putParts(
    location: string,
    first: Uint8Array,
    rest: AsyncIterable<Uint8Array>,
  ): Promise<void> {
    const UploadId = await this.startUpload(location);
    const uploads: Promise<string>[] = [];
    const upload = async (Body: Uint8Array): Promise<void> => {
      const fields = { UploadId, Body, PartNumber: uploads.length + 1 };
      const sent = this.request(
        location,
        async (target, options) =>
          (await this.client.send(new UploadPartCommand({ ...target, ...fields }), options)).ETag!,
      );
      sent.catch(() => {});
      await uploads[uploads.push(sent) - 1 - PARALLEL_PARTS];
    };
    try {
      await upload(first);
      for await (const part of rest) if (part.length) await upload(part);
      await this.completeUpload(location, UploadId, await Promise.all(uploads));
    } catch (error) {
      await Promise.allSettled(uploads);
      await this.abortUpload(location, UploadId).catch(() => {});
      throw error;
    }
  }
}

/** Enough of S3 to run many jobs quickly and break any request. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { S3Client } from "@aws-sdk/client-s3";
import { S3Store } from "../../lib/store/s3.ts";
import { settingsFor } from "./aws.ts";
import { directClient } from "./direct-s3.ts";

const failure = (statusCode, code) => ({
  statusCode,
  code,
  body: `<Error><Code>${code}</Code></Error>`,
});

function list(objects, bucket, { prefix, delimiter }) {
  const [Contents, below] = [[], new Set()];
  for (const [name, { bytes, etag }] of objects) {
    if (!name.startsWith(bucket + prefix)) continue;
    const Key = name.slice(bucket.length);
    const slash = delimiter ? Key.indexOf("/", prefix.length) : -1;
    if (slash < 0) Contents.push({ Key, Size: bytes.length, ETag: etag });
    else below.add(Key.slice(0, slash + 1));
  }
  const listing = { Contents, CommonPrefixes: [...below].map((Prefix) => ({ Prefix })) };
  const tag = (name, inner) => `<${name}>${inner}</${name}>`;
  const rows = Object.entries(listing).flatMap(([name, rows]) =>
    rows.map((row) => tag(name, Object.entries(row).map((field) => tag(...field)).join("")))
  );
  return { listing, body: tag("ListBucketResult", rows.join("")) };
}

function answer(objects, { method, path, query, headers, body }) {
  const key = decodeURIComponent(path.slice(1));
  const object = objects.get(key);
  if (query["list-type"]) return list(objects, key, query);
  if (method === "DELETE") return objects.delete(key), { statusCode: 204 };
  if (method === "PUT") {
    if (object && headers["if-none-match"]) return failure(412, "PreconditionFailed");
    if (headers["if-match"] && headers["if-match"] !== object?.etag) {
      return failure(412, "PreconditionFailed");
    }
    const bytes = Buffer.from(body ?? "");
    objects.set(key, { bytes, etag: `"${createHash("md5").update(bytes).digest("hex")}"` });
    return {};
  }
  if (!object) return failure(404, "NoSuchKey");
  if ((headers["if-match"] ?? object.etag) !== object.etag) {
    return failure(412, "PreconditionFailed");
  }
  const [from, to] = headers.range?.match(/\d+/g).map(Number) ?? [0, Infinity];
  const part = object.bytes.subarray(from, to + 1);
  return {
    headers: { etag: object.etag, "content-length": String(part.length) },
    body: method === "GET" ? part : "",
  };
}

/** `fault()` may resolve to "500", "throttle", "cut", or "lost" for an answer that never arrives. */
export function memoryS3(objects, fault = () => undefined, { sdk = false } = {}) {
  const handle = async (request) => {
    const kind = await fault();
    const refused =
      { 500: failure(500, "InternalError"), throttle: failure(503, "SlowDown") }[kind];
    const { statusCode = 200, headers = {}, body = "", ...parsed } = refused ??
      answer(objects, request);
    if (kind === "lost") throw Object.assign(new Error("socket hang up"), { code: "ECONNRESET" });
    const cut = kind === "cut" && headers.etag;
    const bytes = Buffer.from(body);
    return {
      ...parsed,
      response: {
        statusCode,
        headers,
        body: Readable.from([cut ? bytes.subarray(0, bytes.length >> 1) : bytes]),
      },
    };
  };
  const client = !sdk ? directClient(handle) : new S3Client({
    ...settingsFor("http://127.0.0.1:1"),
    forcePathStyle: true,
    maxAttempts: 1,
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    signer: { sign: (request) => Promise.resolve(request) },
    requestHandler: { handle },
  });
  return new S3Store(client, { attempts: 3, firstDelayMs: 0 });
}

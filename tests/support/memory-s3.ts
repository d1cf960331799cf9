/** Enough of S3, behind the real SDK client, to run many jobs quickly and break any request. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { S3Client } from "@aws-sdk/client-s3";
import { S3Store } from "../../lib/store/s3.ts";
import { settingsFor } from "./aws.ts";

const failure = (statusCode, code) => ({ statusCode, body: `<Error><Code>${code}</Code></Error>` });

function answer(objects, { method, path, query, headers, body }) {
  const key = decodeURIComponent(path.slice(1));
  const object = objects.get(key);
  if (query["list-type"]) {
    const prefix = key + query.prefix;
    const rows = [...objects].filter(([name]) =>
      name.startsWith(prefix) && !(query.delimiter && name.includes("/", prefix.length))
    )
      .map(([name, { bytes, etag }]) =>
        `<Contents><Key>${
          name.slice(key.length)
        }</Key><Size>${bytes.length}</Size><ETag>${etag}</ETag></Contents>`
      );
    const below = [...objects.keys()].filter((name) =>
      query.delimiter && name.startsWith(prefix) && name.includes("/", prefix.length)
    );
    for (
      const folder of new Set(
        below.map((name) => name.slice(key.length, name.indexOf("/", prefix.length) + 1)),
      )
    ) {
      rows.push(`<CommonPrefixes><Prefix>${folder}</Prefix></CommonPrefixes>`);
    }
    return { body: `<ListBucketResult>${rows.join("")}</ListBucketResult>` };
  }
  if (method === "DELETE") return objects.delete(key), { statusCode: 204 };
  if (method === "PUT") {
    if (object && headers["if-none-match"]) return failure(412, "PreconditionFailed");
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
export function memoryS3(objects, fault = () => undefined) {
  const handle = async (request) => {
    const kind = await fault();
    const refused =
      { 500: failure(500, "InternalError"), throttle: failure(503, "SlowDown") }[kind];
    const { statusCode = 200, headers = {}, body = "" } = refused ?? answer(objects, request);
    if (kind === "lost") throw Object.assign(new Error("socket hang up"), { code: "ECONNRESET" });
    const cut = kind === "cut" && headers.etag;
    const bytes = Buffer.from(body);
    return {
      response: {
        statusCode,
        headers,
        body: Readable.from([cut ? bytes.subarray(0, bytes.length >> 1) : bytes]),
      },
    };
  };
  const client = new S3Client({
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

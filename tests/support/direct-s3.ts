/** Stands in for the SDK's client, whose middleware takes most of the time of a small request. */
import { buffer } from "node:stream/consumers";

const METHODS = { PutObject: "PUT", DeleteObject: "DELETE", HeadObject: "HEAD" };

function requestFor({ constructor, input }) {
  const operation = constructor.name.replace("Command", "");
  return {
    method: METHODS[operation] ?? "GET",
    path: encodeURI(`/${input.Bucket}/${input.Key ?? ""}`),
    query: {
      "list-type": operation === "ListObjectsV2",
      prefix: input.Prefix,
      delimiter: input.Delimiter,
    },
    headers: { range: input.Range, "if-match": input.IfMatch, "if-none-match": input.IfNoneMatch },
    body: input.Body,
  };
}

export function directClient(handle) {
  return {
    async send(command) {
      const { response: { statusCode, headers, body }, code, listing } = await handle(
        requestFor(command),
      );
      if (code) {
        throw Object.assign(new Error(), { name: code, $metadata: { httpStatusCode: statusCode } });
      }
      return listing ?? {
        ETag: headers.etag,
        ContentLength: Number(headers["content-length"]),
        Body: { transformToByteArray: async () => new Uint8Array(await buffer(body)) },
      };
    },
  };
}

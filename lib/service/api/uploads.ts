import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import * as z from "zod";
import { OptionError } from "../../engine/parse-options.ts";
import { LIMITS } from "../../limits.ts";
import type { Scope } from "../access.ts";
import { type Api, type Env, ERRORS, json, routes } from "./common.ts";

const MIN_PART_BYTES = 32 * 2 ** 20;
/** S3 allows 10,000, but their addresses would not fit in a Lambda function's 6 MB answer. */
const MAX_PARTS = 1000;

const path = z.string().min(1).max(1024).describe("bucket/key");
const uploadId = z.string().min(1).max(1024);
const finished = { 204: { description: "Done" }, ...ERRORS };

const start = createRoute({
  method: "post",
  path: "/uploads",
  summary: "Get addresses to PUT a file to, in parts if it is large",
  request: { body: json(z.strictObject({ path, size: z.int().min(0).max(LIMITS.uploadBytes) })) },
  responses: {
    200: json(
      z.object({
        uploadId: z.string().optional().describe("If present, complete the upload after the parts"),
        parts: z.array(z.object({ url: z.string(), offset: z.number(), size: z.number() })),
      }),
      "Where each part goes",
    ),
    ...ERRORS,
  },
});

const complete = createRoute({
  method: "post",
  path: "/uploads/complete",
  summary: "Join the parts, given the ETag header that each PUT answered",
  request: {
    body: json(
      z.strictObject({ path, uploadId, etags: z.array(z.string()).min(1).max(MAX_PARTS) }),
    ),
  },
  responses: finished,
});

const abort = createRoute({
  method: "post",
  path: "/uploads/abort",
  summary: "Discard the parts",
  request: { body: json(z.strictObject({ path, uploadId })) },
  responses: finished,
});

function target(scope: Scope, typed: string): string {
  const location = scope.locate(typed, "write", "path");
  if (scope.writable.includes(location) || location.split("/").length < 4) {
    throw new OptionError("path", "expected a file inside the folder");
  }
  return location;
}

export function uploadRoutes({ transfers }: Api): OpenAPIHono<Env> {
  const app = routes();
  app.openapi(start, async (c) => {
    const body = c.req.valid("json");
    const location = target(c.var.scope, body.path);
    const partBytes = Math.max(MIN_PART_BYTES, Math.ceil(body.size / MAX_PARTS));
    const length = Math.max(1, Math.ceil(body.size / partBytes));
    const uploadId = length > 1 ? await transfers.startUpload(location) : undefined;
    const parts = await Promise.all(Array.from({ length }, async (_, i) => {
      const [offset, size] = [i * partBytes, Math.min(partBytes, body.size - i * partBytes)];
      const part = uploadId ? { uploadId, number: i + 1 } : undefined;
      return { url: await transfers.uploadUrl(location, size, part), offset, size };
    }));
    return c.json({ uploadId, parts }, 200);
  });
  app.openapi(complete, async (c) => {
    const { path, uploadId, etags } = c.req.valid("json");
    await transfers.completeUpload(target(c.var.scope, path), uploadId, etags);
    return c.body(null, 204);
  });
  app.openapi(abort, async (c) => {
    const { path, uploadId } = c.req.valid("json");
    await transfers.abortUpload(target(c.var.scope, path), uploadId);
    return c.body(null, 204);
  });
  return app;
}

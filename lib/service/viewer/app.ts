import { Hono } from "hono";
import { etag } from "hono/etag";
import { join } from "../../store/location.ts";
import { type Api, type Env, HttpError } from "../api/common.ts";
import { crossOrigin, errorResponse, guard } from "../api/guard.ts";
import { loadAssets } from "./assets.ts";
import { slideRoutes } from "./slides.ts";

const TYPES = new Map(Object.entries({
  html: "text/html; charset=utf-8",
  js: "text/javascript; charset=utf-8",
  css: "text/css; charset=utf-8",
  svg: "image/svg+xml",
}));
/** The hash of an empty style element, which keeps OpenSeadragon from adding one of its own. */
const EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='";

/** The page may talk to this service, and to the storage that its presigned URLs are at. */
async function policyOf({ service, transfers }: Api): Promise<string> {
  const buckets = service.config.buckets.filter((bucket) => /^s3:\/\/./.test(bucket));
  const urls = await Promise.all(
    buckets.map((bucket) => transfers.downloadUrl(join(bucket, "any"))),
  );
  const storage = new Set(urls.flatMap((url) => URL.parse(url)?.origin ?? []));
  return [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' ${EMPTY_STYLE}`,
    "img-src 'self' blob:",
    `connect-src 'self' ${[...storage].join(" ")}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
}

/** All that only reads: the web app's files, and slides. */
export function createViewer(api: Api): Hono<Env> {
  const app = new Hono<Env>();
  app.onError(errorResponse);
  app.use("/v3/*", crossOrigin(api), guard(api));
  app.route("/v3/slides", slideRoutes(api));
  app.on("GET", ["/", "/assets/:name"], etag(), async (c) => {
    const name = c.req.param("name") ?? "index.html";
    const bytes = (await loadAssets()).get(name);
    if (!bytes) throw new HttpError(404, "there is no such file.");
    return c.body(bytes, 200, {
      "Content-Type": TYPES.get(name.split(".").pop()!) ?? "application/octet-stream",
      "Content-Security-Policy": await policyOf(api),
      "X-Content-Type-Options": "nosniff",
      "Referrer-Policy": "no-referrer",
      "Cache-Control": "no-cache",
    });
  });
  return app;
}

/** Links to a cloud that need no token, for MeshView, which cannot take a presigned URL. */
import { randomBytes } from "node:crypto";
import { Hono } from "hono";
import { fingerprint } from "../../bytes.ts";
import type { Manifest } from "../../report/manifest.ts";
import { join } from "../../store/location.ts";
import { getStored, putStored } from "../../text/stored.ts";
import { type Api, type Env, HttpError } from "../api/common.ts";
import { requireResults } from "../api/results.ts";

const MESHVIEW = "https://meshview.apps.ebrains.eu/";
const LIFE_MS = 7 * 24 * 3600 * 1000;

interface Share {
  location: string;
  expiresAt: number;
}

/** Stored under the secret's hash, so that reading the state gives no link away. */
function recordOf({ service }: Api, secret: string): string {
  return join(service.config.state, "scratch", "shares", `${fingerprint(secret)}.json`);
}

export function shareRoutes(api: Api): Hono<Env> {
  return new Hono<Env>().post("/share/:id", async (c) => {
    if (!api.service.config.sharing) {
      throw new HttpError(403, "this deployment does not allow sharing.");
    }
    const { manifest, out } = await requireResults(api, c);
    const path = c.req.query("cloud") ?? "";
    if (!path.endsWith("_meshview.json") || !manifest.files.includes(path)) {
      throw new HttpError(404, "the job has no such cloud.");
    }
    const secret = randomBytes(24).toString("hex");
    await putStored(api.service.store, recordOf(api, secret), {
      location: join(out, path),
      expiresAt: Date.now() + LIFE_MS,
    });
    return c.json({
      viewer: `${MESHVIEW}?atlas=${
        encodeURIComponent((manifest as Manifest).atlas.name ?? "")
      }&cloud=`,
      path: `/shared/${secret}`,
    });
  });
}

export function sharedRoutes(api: Api): Hono {
  return new Hono().get("/shared/:secret", async (c) => {
    const { store, config } = api.service;
    const share = config.sharing
      ? await getStored<Share>(store, recordOf(api, c.req.param("secret")))
      : undefined;
    if (!share || share.expiresAt < Date.now()) {
      throw new HttpError(404, "this link is unknown, or has expired.");
    }
    c.header("Access-Control-Allow-Origin", "*");
    c.header("Cache-Control", "no-store");
    return c.redirect(await api.transfers.downloadUrl(share.location));
  });
}

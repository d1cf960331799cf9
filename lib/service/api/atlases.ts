import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import * as z from "zod";
import { listAtlases } from "../../atlas/library.ts";
import { type Api, type Env, ERRORS, json, routes } from "./common.ts";

const atlasSchema = z.object({
  name: z.string(),
  shape: z.array(z.number()),
  voxelUm: z.array(z.number()).optional(),
  midline: z.number(),
});

const list = createRoute({
  method: "get",
  path: "/atlases",
  summary: "The atlases that a job can name",
  responses: { 200: json(z.object({ atlases: z.array(atlasSchema) }), "The atlases"), ...ERRORS },
});

export function atlasRoutes({ service: { store, config } }: Api): OpenAPIHono<Env> {
  const app = routes();
  app.openapi(list, async (c) => {
    const atlases = await listAtlases(store, config.atlases);
    return c.json({ atlases: atlases.map((atlas) => atlasSchema.parse(atlas)) }, 200);
  });
  return app;
}

import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import * as z from "zod";
import { mapConcurrent } from "../../concurrent.ts";
import { optionsSchema } from "../../job/options.ts";
import { parseOptions } from "../../job/parse-options.ts";
import { end } from "../../job/run.ts";
import { runJobFile } from "../job-file.ts";
import { createJob, listJobs, rerunJob } from "../jobs.ts";
import { jobSchema, latestRun, statusOf } from "../status.ts";
import {
  type Api,
  type Env,
  ERRORS,
  HttpError,
  jobParameter,
  json,
  requireJob,
  routes,
} from "./common.ts";

const oneJob = { 200: json(jobSchema, "The job"), ...ERRORS };

const create = createRoute({
  method: "post",
  path: "/jobs",
  summary: "Start a job",
  request: {
    headers: z.object({ "idempotency-key": z.string().min(1).max(255).optional() }),
    body: json(optionsSchema.meta({ id: "Options" })),
  },
  responses: { 201: json(jobSchema, "A new job"), ...oneJob },
});

const list = createRoute({
  method: "get",
  path: "/jobs",
  summary: "List your jobs, newest first",
  request: {
    query: z.object({
      limit: z.coerce.number().int().min(1).max(100).default(25),
      offset: z.coerce.number().int().min(0).default(0),
    }),
  },
  responses: {
    200: json(z.object({ jobs: z.array(jobSchema), total: z.number() }), "One page"),
    ...ERRORS,
  },
});

const ofJob = { request: { params: jobParameter }, responses: oneJob };
const show = createRoute({
  method: "get",
  path: "/jobs/{id}",
  summary: "A job and its sections",
  ...ofJob,
});
const cancel = createRoute({
  method: "post",
  path: "/jobs/{id}/cancel",
  summary: "Stop a job",
  ...ofJob,
});
const retry = createRoute({
  method: "post",
  path: "/jobs/{id}/retry",
  summary: "Run a job again, counting only failed and changed sections",
  ...ofJob,
});

export function jobRoutes(api: Api): OpenAPIHono<Env> {
  const { service } = api;
  const app = routes();
  app.openapi(create, async (c) => {
    const request = c.var.scope.request(parseOptions(c.req.valid("json")));
    const key = c.req.valid("header")["idempotency-key"];
    const { job, created } = await createJob(service, c.var.caller, request, key);
    c.header("Location", `/v1/jobs/${job.id}`);
    return c.json(await statusOf(service, job), created ? 201 : 200);
  });
  app.openapi(list, async (c) => {
    const { limit, offset } = c.req.valid("query");
    const all = await listJobs(service, c.var.caller);
    const jobs = await mapConcurrent(
      all.slice(offset, offset + limit),
      16,
      async (job) => ({
        ...await statusOf(service, job),
        sections: undefined,
        warnings: undefined,
      }),
    );
    return c.json({ jobs, total: all.length }, 200);
  });
  app.openapi(show, async (c) => c.json(await statusOf(service, await requireJob(api, c)), 200));
  app.openapi(cancel, async (c) => {
    const job = await requireJob(api, c);
    const run = await latestRun(service, job);
    if (run) await end(service, run, { status: "cancelled" });
    return c.json(await statusOf(service, job), 200);
  });
  app.openapi(retry, async (c) => {
    const job = await requireJob(api, c);
    const again = job.jobFile
      ? await runJobFile(service, job.jobFile)
      : await rerunJob(service, c.var.caller, job);
    if (!again) throw new HttpError(409, `${job.jobFile} has been deleted.`);
    return c.json(await statusOf(service, again), 200);
  });
  return app;
}

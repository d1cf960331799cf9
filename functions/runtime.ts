/** A custom Lambda runtime: it fetches invocations and hands them to the function in `_HANDLER`. */
import { messageOf } from "../lib/errors.ts";
import { logLine } from "../lib/service/service.ts";
import type { Handler } from "./handler.ts";

/** One zip serves all the functions. Each loads only its own code. */
const FUNCTIONS = new Map<string, () => Promise<{ start(): Handler }>>(Object.entries({
  orchestrator: () => import("./orchestrator.ts"),
  worker: () => import("./worker.ts"),
  reducer: () => import("./reducer.ts"),
  api: () => import("./api.ts"),
  viewer: () => import("./viewer.ts"),
}));

const base = `http://${Deno.env.get("AWS_LAMBDA_RUNTIME_API")}/2018-06-01/runtime`;

async function post(path: string, body: unknown): Promise<void> {
  const response = await fetch(`${base}/${path}`, {
    method: "POST",
    body: JSON.stringify(body ?? null),
  });
  await response.body?.cancel();
}

async function fail(path: string, error: unknown): Promise<void> {
  logLine({ event: "crashed", reason: messageOf(error) });
  await post(`${path}/error`, { errorType: "Sectile.Error", errorMessage: messageOf(error) });
}

let handler: Handler;
try {
  const name = Deno.env.get("_HANDLER") ?? "";
  if (!FUNCTIONS.has(name)) throw new Error(`there is no function "${name}"`);
  handler = (await FUNCTIONS.get(name)!()).start();
} catch (error) {
  await fail("init", error);
  Deno.exit(1);
}

while (true) {
  const next = await fetch(`${base}/invocation/next`);
  const path = `invocation/${next.headers.get("lambda-runtime-aws-request-id")}`;
  await handler(await next.json()).then(
    (result) => post(`${path}/response`, result),
    (error) => fail(path, error),
  );
}

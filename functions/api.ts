import { createApi } from "../lib/service/api/app.ts";
import { deployedApi } from "../lib/service/api/deployed.ts";
import { httpHandler } from "./http-handler.ts";
import type { Handler } from "./handler.ts";

/** The HTTP API, behind API Gateway. */
export function start(): Handler {
  return httpHandler(createApi(deployedApi()));
}

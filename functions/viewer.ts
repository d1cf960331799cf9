import { deployedApi } from "../lib/service/api/deployed.ts";
import { createViewer } from "../lib/service/viewer/app.ts";
import { httpHandler } from "./http-handler.ts";
import type { Handler } from "./handler.ts";

/** The web app's files and the slide routes, behind API Gateway. Its role only reads. */
export function start(): Handler {
  return httpHandler(createViewer(deployedApi()));
}

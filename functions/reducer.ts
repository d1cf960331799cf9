import { queueHandler } from "./queue-handler.ts";
import type { Handler } from "./handler.ts";

/** Merges a run's sections into its reports. */
export function start(): Handler {
  return queueHandler("reduce");
}

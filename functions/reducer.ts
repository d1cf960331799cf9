import { queueHandler } from "./queue-handler.ts";
import type { Handler } from "./handler.ts";

/** Turns a run's results into its files, and publishes them. */
export function start(): Handler {
  return queueHandler("reduce");
}

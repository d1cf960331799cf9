import { queueHandler } from "./queue-handler.ts";
import type { Handler } from "./runtime.ts";

/** Counts one section. */
export function start(): Handler {
  return queueHandler("section");
}

import { queueHandler } from "./queue-handler.ts";
import type { Handler } from "./handler.ts";

/** Counts one section. */
export function start(): Handler {
  return queueHandler("section");
}

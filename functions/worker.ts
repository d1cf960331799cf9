import { queueHandler } from "./queue-handler.ts";
import type { Handler } from "./handler.ts";

/** Does one task of a stage, or one part of it. */
export function start(): Handler {
  return queueHandler("task");
}

import { queueHandler } from "./queue-handler.ts";
import type { Handler } from "./handler.ts";

/** Plans runs, turns upload events into runs, and ends the tasks in the dead-letter queue. */
export function start(): Handler {
  return queueHandler("plan");
}

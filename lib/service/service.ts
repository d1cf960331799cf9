import type { Context, LogEvent } from "../engine/context.ts";
import type { ServiceConfig } from "./config.ts";

/** A deployment, as its API and its upload events see it. */
export interface Service extends Context {
  config: ServiceConfig;
}

/** One JSON object a line. Nothing that a caller sent as a credential is ever in an event. */
export function logLine(
  event: LogEvent | { event: string; reason?: string; [field: string]: unknown },
): void {
  const job = "run" in event ? String(event.run).split(".")[0] : undefined;
  const level = "reason" in event && event.reason ? "error" : "info";
  console.log(JSON.stringify({ time: new Date().toISOString(), level, job, ...event }));
}

import { ThreadPool } from "../engine/thread-pool.ts";

/** Threads that know every kind. The default is one for each core. */
export function startThreads(size?: number): ThreadPool {
  const entry = import.meta.url.endsWith(".ts") ? "thread.ts" : "thread.js";
  return new ThreadPool(new URL(entry, import.meta.url), size);
}

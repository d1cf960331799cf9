import type { StoreConfig } from "../store/open.ts";
import type { Context, LogEvent, Message, SectionMessage } from "./context.ts";

export interface ToThread {
  config: StoreConfig;
  message: SectionMessage;
}

export type FromThread =
  | { send: readonly Message[] }
  | { log: LogEvent }
  | { done: true }
  | { error: string };

const THREAD = new URL(
  import.meta.url.endsWith(".ts") ? "thread.ts" : "thread.js",
  import.meta.url,
);
/** Threads started before there is work, so that they load while the orchestrator plans. */
const EAGER_THREADS = 2;

/** Web Workers that count sections. The caller keeps no more than `size` calls under way. */
export class ThreadPool implements Disposable {
  readonly #idle: Worker[] = [];
  readonly #all = new Set<Worker>();

  constructor(readonly size: number = navigator.hardwareConcurrency) {
    while (this.#idle.length < Math.min(size, EAGER_THREADS)) this.#idle.push(this.#start());
  }

  run(context: Context, config: StoreConfig, message: SectionMessage): Promise<void> {
    const thread = this.#idle.pop() ?? this.#start();
    return new Promise((resolve, reject) => {
      thread.onmessage = ({ data }: MessageEvent<FromThread>) => {
        if ("log" in data) return context.log(data.log);
        if ("send" in data) return context.queue.send(data.send);
        this.#idle.push(thread);
        return "error" in data ? reject(new Error(data.error)) : resolve();
      };
      thread.onerror = (event) => reject(new Error(event.message));
      thread.postMessage({ config, message } satisfies ToThread);
    });
  }

  /** Ends the threads that have no task. Others start if more work comes. */
  release(): void {
    for (const thread of this.#idle.splice(0)) {
      thread.terminate();
      this.#all.delete(thread);
    }
  }

  #start(): Worker {
    const thread = new Worker(THREAD, { type: "module" });
    thread.addEventListener("error", (event) => {
      event.preventDefault();
      thread.terminate();
      this.#all.delete(thread);
      if (this.#idle.includes(thread)) this.#idle.splice(this.#idle.indexOf(thread), 1);
    });
    this.#all.add(thread);
    return thread;
  }

  [Symbol.dispose](): void {
    for (const thread of this.#all) thread.terminate();
  }
}

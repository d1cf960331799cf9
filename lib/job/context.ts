import type { ProxyAccess } from "../store/data-proxy.ts";
import type { Store } from "../store/store.ts";

/** One attempt at a job. run.ts says what its two folders hold. */
export interface Run {
  id: string;
  work: string;
  scratch: string;
}

/** A message is only a pointer: all state is in the store, so handling one twice is harmless. */
export type Message =
  & { run: Run; proxy?: ProxyAccess }
  & (
    | { type: "plan" }
    | { type: "section"; task: number; stage?: "measured" }
    | { type: "reduce"; repair?: boolean }
  );

/** A task. With `stage`, it only measures the section for a threshold over the series. */
export type SectionMessage = Message & { type: "section" };

/** Delivers each message at least once, in any order. */
export interface Queue {
  send(messages: readonly Message[], delaySeconds?: number): Promise<void>;
}

export type LogEvent =
  & { run: string }
  & (
    | { event: "planned"; sections: number; reused: number }
    | {
      event: "section" | "measured";
      section: string;
      status: "done" | "failed";
      ms: number;
      reason?: string;
    }
    | { event: "reducing" }
    | { event: "ended"; status: string; reason?: string }
  );

/** All that the three functions know of where they run. */
export interface Context {
  store: Store;
  queue: Queue;
  log(event: LogEvent): void;
}

/** The context to handle a message in. */
export async function contextFor(context: Context, { proxy }: Message): Promise<Context> {
  return proxy ? (await import("./proxy-context.ts")).withProxy(context, proxy) : context;
}

import type { ProxyAccess } from "../store/data-proxy.ts";
import { routed } from "../store/wrap.ts";
import type { Context } from "./context.ts";

/**
 * The context of a job that uses its caller's EBRAINS token. The token goes from each message to the
 * next, so it lives only as long as the job, and only in the queue.
 */
export async function withProxy<C extends Context>(
  context: C,
  proxy: ProxyAccess | undefined,
): Promise<C> {
  if (!proxy) return context;
  const { DataProxyStore, PROXY_SCHEME } = await import("../store/data-proxy.ts");
  const remote = new DataProxyStore(proxy);
  return {
    ...context,
    store: routed((_, location) => location.startsWith(PROXY_SCHEME) ? remote : context.store),
    queue: {
      send: (messages, delay) =>
        context.queue.send(messages.map((message) => ({ ...message, proxy })), delay),
    },
  };
}

/** The entry of a Web Worker that counts sections for a `ThreadPool`. */
import { messageOf } from "../errors.ts";
import { openStore } from "../store/open.ts";
import type { Store } from "../store/store.ts";
import { type Context, contextFor } from "./context.ts";
import type { FromThread, ToThread } from "./thread-pool.ts";
import { work } from "./worker.ts";

const scope = self as unknown as {
  onmessage: (event: MessageEvent<ToThread>) => void;
  postMessage(reply: FromThread): void;
};
let store: Store | undefined;

scope.onmessage = async ({ data: { config, message } }) => {
  const context: Context = {
    store: store ??= openStore(config),
    queue: { send: (send) => Promise.resolve(scope.postMessage({ send })) },
    log: (log) => scope.postMessage({ log }),
  };
  try {
    await work(await contextFor(context, message), message);
    scope.postMessage({ done: true });
  } catch (error) {
    scope.postMessage({ error: messageOf(error) });
  }
};

import { messageOf, SectileError, TransientError } from "../errors.ts";
import type { Context, Message } from "./context.ts";
import { withProxy } from "./proxy-context.ts";
import { fail } from "./run.ts";
import { work } from "./worker.ts";

/** Does what a message asks. If it throws, the message should be delivered again. */
export async function handle(plain: Context, message: Message): Promise<void> {
  const context = await withProxy(plain, message.proxy);
  const { run } = message;
  try {
    if (message.type === "task") await work(context, message);
    else if (message.type === "plan") {
      await (await import("./orchestrator.ts")).orchestrate(context, run, message.after);
    } else await (await import("./reducer.ts")).reduce(context, run, message.repair);
  } catch (error) {
    if (error instanceof TransientError) throw error;
    const cause = messageOf(error);
    const reason = error instanceof SectileError
      ? cause
      : `Sectile met an internal error: ${cause}`;
    // If the storage cannot even take the reason, the first fault is the one to tell.
    await failRun(plain, message, reason)
      .catch((later) => Promise.reject(later instanceof TransientError ? later : error));
  }
}

/** Ends the whole run of a message. */
export async function failRun(plain: Context, message: Message, reason: string): Promise<void> {
  const context = await withProxy(plain, message.proxy);
  if (message.type !== "reduce") return await fail(context, message.run, reason);
  await (await import("./reducer.ts")).abandonReduce(context, message.run, reason, message.repair);
}

/** Ends the work of a message that keeps failing, so that no job hangs. A task fails only its item. */
export async function giveUp(context: Context, message: Message, reason: string): Promise<void> {
  if (message.type !== "task") return await failRun(context, message, reason);
  await work(await withProxy(context, message.proxy), message, reason);
}

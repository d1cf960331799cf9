import { messageOf, SectileError, TransientError } from "../errors.ts";
import { type Context, contextFor, type Message } from "./context.ts";
import { orchestrate } from "./orchestrator.ts";
import { abandonReduce, reduce } from "./reducer.ts";
import { end } from "./run.ts";
import { work } from "./worker.ts";

/** Does what a message asks. If it throws, the message should be delivered again. */
export async function handle(plain: Context, message: Message): Promise<void> {
  const context = await contextFor(plain, message);
  const { run } = message;
  if (message.type === "section") return await work(context, message);
  try {
    if (message.type === "plan") await orchestrate(context, run);
    else await reduce(context, run, message.repair);
  } catch (error) {
    if (error instanceof TransientError) throw error;
    const cause = messageOf(error);
    const reason = error instanceof SectileError
      ? cause
      : `Sectile met an internal error: ${cause}`;
    await giveUp(plain, message, reason);
  }
}

/** Ends the work of a message that keeps failing, so that no job hangs. */
export async function giveUp(plain: Context, message: Message, reason: string): Promise<void> {
  const context = await contextFor(plain, message);
  if (message.type === "section") return await work(context, message, reason);
  if (message.type === "plan") await end(context, message.run, { status: "failed", reason });
  else await abandonReduce(context, message.run, reason, message.repair);
}

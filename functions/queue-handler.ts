import * as z from "zod";
import type { Message } from "../lib/engine/context.ts";
import { handle } from "../lib/engine/handle.ts";
import { deliver } from "../lib/service/deliver.ts";
import { openDeployment } from "../lib/service/deployment.ts";
import type { Handler } from "./handler.ts";

const eventSchema = z.object({
  Records: z.array(z.object({
    messageId: z.string(),
    receiptHandle: z.string(),
    body: z.string(),
    eventSourceARN: z.string(),
    attributes: z.object({ ApproximateReceiveCount: z.coerce.number() }),
  })),
});

/** A function that SQS invokes with messages of one type. It reports the failed ones of a batch. */
export function queueHandler(type: Message["type"]): Handler {
  const service = openDeployment();
  const { queue } = service;
  // A function's role allows only its own work.
  const perform = (message: Message): Promise<void> =>
    message.type === type
      ? handle(service, message)
      : Promise.reject(new Error(`expected a ${type} message`));
  return async (event) => {
    const messages = eventSchema.parse(event).Records.map((record) => {
      const name = record.eventSourceARN.split(":").pop();
      const url = Object.values(queue.urls).find((url) => url?.endsWith(`/${name}`)) ?? "";
      const { body, receiptHandle, messageId, attributes } = record;
      return {
        ...queue.received(url, body, receiptHandle, attributes.ApproximateReceiveCount),
        messageId,
      };
    });
    const failed = await deliver(service, messages, perform);
    await Promise.all(failed.map((message) => queue.retryLater(message)));
    return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
  };
}

import {
  ChangeMessageVisibilityCommand,
  DeleteMessageCommand,
  ReceiveMessageCommand,
  SendMessageBatchCommand,
  SQSClient,
} from "@aws-sdk/client-sqs";
import { mapConcurrent } from "../concurrent.ts";
import { TransientError } from "../errors.ts";
import type { Message, Queue } from "../engine/context.ts";
import { awsError, type AwsSettings, awsSettings } from "../store/aws.ts";
import { DEFAULT_RETRY, REQUEST_TIMEOUT_MS, retrying } from "../store/retry.ts";
import type { QueueUrls } from "./config.ts";
import { type Delivery, MAX_DELIVERIES } from "./deliver.ts";

/** The most that SQS takes or gives in one call. */
const BATCH = 10;
const LONG_POLL_SECONDS = 20;

export interface Received extends Delivery {
  queueUrl: string;
  receipt: string;
  deliveries: number;
}

/** Amazon SQS, or any server that speaks its protocol. */
export class SqsQueue implements Queue {
  readonly #client: SQSClient;

  constructor(readonly urls: QueueUrls, settings?: AwsSettings) {
    const requestHandler = { requestTimeout: REQUEST_TIMEOUT_MS, throwOnRequestTimeout: true };
    this.#client = new SQSClient({ ...awsSettings("SQS", settings), requestHandler });
  }

  async send(messages: readonly Message[], DelaySeconds = 0): Promise<void> {
    for (
      const [QueueUrl, own] of Map.groupBy(
        messages,
        ({ type }) => this.urls[type === "task" ? "section" : type],
      )
    ) {
      const entries = own.map((message, i) => ({
        Id: String(i),
        MessageBody: JSON.stringify(message),
        DelaySeconds,
      }));
      const batches = Map.groupBy(entries, (_, i) => Math.floor(i / BATCH));
      await mapConcurrent(
        [...batches.values()],
        8,
        (Entries) =>
          this.#request(QueueUrl, async () => {
            const { Failed } = await this.#client.send(
              new SendMessageBatchCommand({ QueueUrl, Entries }),
            );
            Entries = Entries.filter(({ Id }) => Failed?.some((failure) => failure.Id === Id));
            if (Entries.length) {
              throw new TransientError(`${QueueUrl}: some messages were not taken.`);
            }
          }),
      );
    }
  }

  /** Waits for up to `count` messages, and hides them from other workers for `seconds`. */
  async receive(
    queueUrl: string,
    count: number,
    seconds: number,
    abortSignal: AbortSignal,
  ): Promise<Received[]> {
    const command = new ReceiveMessageCommand({
      QueueUrl: queueUrl,
      MaxNumberOfMessages: Math.min(count, BATCH),
      VisibilityTimeout: seconds,
      WaitTimeSeconds: LONG_POLL_SECONDS,
      MessageSystemAttributeNames: ["ApproximateReceiveCount"],
    });
    const { Messages = [] } = await this.#client.send(command, { abortSignal })
      .catch((error) => Promise.reject(awsError(queueUrl, error)));
    return Messages.map(({ Body, ReceiptHandle, Attributes }) =>
      this.received(
        queueUrl,
        Body!,
        ReceiptHandle!,
        Number(Attributes?.ApproximateReceiveCount ?? 1),
      )
    );
  }

  received(queueUrl: string, body: string, receipt: string, deliveries: number): Received {
    const dead = queueUrl === this.urls.deadLetters || deliveries > MAX_DELIVERIES;
    return { queueUrl, body, receipt, deliveries, dead };
  }

  /** Makes a message come again `seconds` from now, unless it is removed or hidden further. */
  async hide(
    { queueUrl: QueueUrl, receipt: ReceiptHandle }: Received,
    seconds: number,
  ): Promise<void> {
    const command = new ChangeMessageVisibilityCommand({
      QueueUrl,
      ReceiptHandle,
      VisibilityTimeout: seconds,
    });
    await this.#request(QueueUrl, () => this.#client.send(command));
  }

  /** After a failure there is no need to wait out the whole visibility timeout. */
  async retryLater(message: Received): Promise<void> {
    await this.hide(message, Math.min(900, 4 ** (message.deliveries - 1))).catch(() => {});
  }

  async remove({ queueUrl: QueueUrl, receipt: ReceiptHandle }: Received): Promise<void> {
    await this.#request(
      QueueUrl,
      () => this.#client.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle })),
    );
  }

  #request<T>(queueUrl: string, send: () => Promise<T>): Promise<T> {
    return retrying(
      DEFAULT_RETRY,
      () => send().catch((error) => Promise.reject(awsError(queueUrl, error))),
    );
  }
}

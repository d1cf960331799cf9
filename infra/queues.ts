import { Duration, Validations } from "aws-cdk-lib";
import { Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { MAX_DELIVERIES } from "../lib/service/deliver.ts";

export const TIMEOUT_SECONDS = { orchestrator: 300, worker: 900, reducer: 900, http: 29 } as const;

/**
 * Lambda requires a visibility timeout no shorter than the function's. AWS advises six times that,
 * to ride out throttling; but the event sources cap concurrency themselves, and a crashed section
 * would wait an hour and a half.
 */
const VISIBILITY_MARGIN_SECONDS = 60;

export class Queues extends Construct {
  readonly deadLetters: Queue;
  /** Plan messages and upload events. */
  readonly plan: Queue;
  readonly section: Queue;
  readonly reduce: Queue;

  constructor(scope: Construct) {
    super(scope, "Queues");
    const queue = (id: string, timeout: number, dead?: Queue): Queue =>
      new Queue(this, id, {
        encryption: QueueEncryption.SQS_MANAGED,
        enforceSSL: true,
        visibilityTimeout: Duration.seconds(timeout + VISIBILITY_MARGIN_SECONDS),
        // A message keeps its age when it is moved, so the dead-letter queue must keep it longer.
        retentionPeriod: Duration.days(dead ? 7 : 14),
        deadLetterQueue: dead && { queue: dead, maxReceiveCount: MAX_DELIVERIES },
      });
    this.deadLetters = queue("DeadLetters", TIMEOUT_SECONDS.orchestrator);
    Validations.of(this.deadLetters).acknowledge({
      id: "AwsSolutions-SQS3",
      reason: "This is the dead-letter queue. An alarm watches what stays in it.",
    });
    this.plan = queue("Plan", TIMEOUT_SECONDS.orchestrator, this.deadLetters);
    this.section = queue("Section", TIMEOUT_SECONDS.worker, this.deadLetters);
    this.reduce = queue("Reduce", TIMEOUT_SECONDS.reducer, this.deadLetters);
  }
}

import { KINDS } from "../jobs/kinds.ts";
import { openStore, type StoreConfig } from "../store/open.ts";
import type { AwsSettings } from "../store/aws.ts";
import { type Environment, readConfig } from "./config.ts";
import { logLine, type Service } from "./service.ts";
import { SqsQueue } from "./sqs.ts";

/** The service on S3 and SQS, as Lambda functions and a lab's own servers run it. */
export interface Deployment extends Service {
  queue: SqsQueue;
  storeConfig: StoreConfig;
}

export function openDeployment(
  environment: Environment = Deno.env.toObject(),
  aws?: AwsSettings,
): Deployment {
  const { queues, ...config } = readConfig(environment);
  const storeConfig = { files: false, origins: config.origins, aws };
  return {
    config,
    storeConfig,
    store: openStore(storeConfig),
    queue: new SqsQueue(queues, aws),
    log: logLine,
    kinds: KINDS,
  };
}

import { Aws, Duration } from "aws-cdk-lib";
import { type Metric, TreatMissingData } from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import type { HttpApi } from "aws-cdk-lib/aws-apigatewayv2";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { Topic } from "aws-cdk-lib/aws-sns";
import { EmailSubscription } from "aws-cdk-lib/aws-sns-subscriptions";
import { PolicyStatement, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import type { Queues } from "./queues.ts";

interface Watched {
  queues: Queues;
  functions: Record<string, IFunction>;
  endpoint: HttpApi;
}

export function addAlarms(
  scope: Construct,
  { queues, functions, endpoint }: Watched,
  email?: string,
): void {
  const topic = new Topic(scope, "Alarms", { enforceSSL: true });
  // A topic with a policy of its own no longer has the default that lets alarms publish.
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal("cloudwatch.amazonaws.com")],
      actions: ["sns:Publish"],
      resources: [topic.topicArn],
      conditions: { StringEquals: { "aws:SourceAccount": Aws.ACCOUNT_ID } },
    }),
  );
  if (email) topic.addSubscription(new EmailSubscription(email));
  const alarm = (id: string, metric: Metric, threshold: number, alarmDescription: string): void =>
    metric.with({ period: Duration.minutes(5) }).createAlarm(scope, id, {
      threshold,
      alarmDescription,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    }).addAlarmAction(new SnsAction(topic));
  alarm(
    "TaskGivenUp",
    queues.deadLetters.metricNumberOfMessagesReceived(),
    1,
    "A task kept failing.",
  );
  for (const name of ["plan", "section", "reduce"] as const) {
    alarm(
      `${name}Stalled`,
      queues[name].metricApproximateAgeOfOldestMessage(),
      3 * 3600,
      `The ${name} queue is stalled.`,
    );
  }
  for (const [name, fn] of Object.entries(functions)) {
    alarm(`${name}Errors`, fn.metricErrors(), 1, `The ${name} function crashed or timed out.`);
  }
  alarm("ServerErrors", endpoint.metricServerError(), 5, "The API is answering with 5xx.");
}

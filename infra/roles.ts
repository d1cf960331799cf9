import { Validations } from "aws-cdk-lib";
import { PolicyStatement, Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import type { Queues } from "./queues.ts";
import type { Settings } from "./settings.ts";

export type FunctionName = "orchestrator" | "worker" | "reducer" | "api" | "viewer";

/** Key patterns, beginning with a bucket's name. */
interface Rights {
  read: string[];
  write?: string[];
  delete?: string[];
  send?: ("plan" | "section" | "reduce")[];
}

function rightsOf({ bucket, shared }: Settings): Record<FunctionName, Rights> {
  const [data, atlases] = [`${bucket}/*`, `${bucket}-state/atlases/*`];
  const [jobs, work, scratch] = ["jobs", "work", "scratch"].map((name) =>
    `${bucket}-state/service/${name}/*`
  );
  const inputs = [data, atlases, ...shared.map((prefix) => `${prefix.replace(/\/$/, "")}/*`)];
  const status = [`${bucket}/sectile.status.json`, `${data}/sectile.status.json`];
  const outcome = `${work}/outcome.json`;
  return {
    orchestrator: {
      read: [...inputs, work, scratch],
      write: [jobs, work, `${scratch}/runs/*`, ...status],
      delete: [`${data}manifest.json`],
      send: ["plan", "section", "reduce"],
    },
    worker: {
      read: [...inputs, work, scratch],
      write: [
        ...["sections", "cuts", "parts", "done"].map((name) => `${scratch}/${name}/*`),
        outcome,
        ...status,
      ],
      delete: [`${scratch}/parts/*`],
      send: ["plan", "section"],
    },
    reducer: {
      read: [...inputs, work, scratch],
      write: [data, outcome, `${scratch}/writing`],
      delete: [data, `${work}/written/*`],
      send: ["plan", "reduce"],
    },
    api: {
      read: [...inputs, jobs, work, scratch],
      write: [data, jobs, work, `${bucket}-state/service/scratch/shares/*`],
      send: ["plan"],
    },
    viewer: { read: inputs },
  };
}

export function roleOf(
  scope: Construct,
  name: FunctionName,
  settings: Settings,
  queues: Queues,
): Role {
  const rights = rightsOf(settings)[name];
  const role = new Role(scope, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
  const allow = (actions: string[], resources: string[] = []): void => {
    if (resources.length) role.addToPolicy(new PolicyStatement({ actions, resources }));
    for (const resource of resources.filter((arn) => arn.includes("*"))) {
      Validations.of(role).acknowledge({
        id: `AwsSolutions-IAM5[Resource::${resource}]`,
        reason: "Keys are named by users or by hashes, so a prefix is the narrowest grant.",
      });
    }
  };
  const arns = (patterns: string[] = []): string[] =>
    [...new Set(patterns)].map((key) => `arn:aws:s3:::${key}`);
  // Without ListBucket, S3 answers 403 and not 404 for a key that does not exist.
  allow(["s3:ListBucket"], arns(rights.read.map((key) => key.split("/")[0])));
  allow(["s3:GetObject"], arns(rights.read));
  allow(["s3:PutObject", "s3:AbortMultipartUpload"], arns(rights.write));
  allow(["s3:DeleteObject"], arns(rights.delete));
  allow(["sqs:SendMessage"], rights.send?.map((queue) => queues[queue].queueArn));
  return role;
}

import * as z from "zod";
import { startThreads } from "../../lib/jobs/threads.ts";
import { consume } from "../../lib/service/consume.ts";
import { openDeployment } from "../../lib/service/deployment.ts";
import { logLine } from "../../lib/service/service.ts";
import { checked, flagsOf, parseFlags, type Usage } from "./flags.ts";
import { EXIT, interruption } from "./terminal.ts";

const SHAPE = {
  threads: z.int().min(1).optional().meta({
    title: "N",
    description: "Sections at once; by default one a core",
  }),
  lease: z.int().min(1).max(43_200).default(120)
    .meta({ title: "SECONDS", description: "How soon a dead worker's tasks go to another (120)" }),
};

const USAGE: Usage = {
  synopsis: "worker [options]",
  about:
    "Plans, counts and reduces jobs from an SQS-compatible queue until it is stopped. Start as " +
    "many\nas you like. It is set up by SECTILE_* and AWS_* variables: see docs/deployment.md.",
  flags: flagsOf(SHAPE),
  examples: ["worker --threads 8"],
};

export async function run(args: string[]): Promise<number> {
  const parsed = parseFlags(args, USAGE);
  if (!parsed) return EXIT.ok;
  const { threads, lease } = checked(SHAPE, parsed.values);
  const service = openDeployment();
  using pool = startThreads(threads);
  const signal = interruption();
  logLine({ event: "started", threads: pool.size });
  await consume(service, { pool, leaseSeconds: lease, signal });
  return EXIT.ok;
}

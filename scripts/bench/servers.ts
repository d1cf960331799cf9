import type { AwsSettings } from "../../lib/store/aws.ts";
import { projectPath } from "../tools.ts";

export interface Child extends AsyncDisposable {
  pid: number;
  /** Resolves to the first line of its output that matches. */
  line(pattern: RegExp): Promise<string>;
}

/** Starts a command, and ends it on disposal. */
export function start([program, ...args]: string[], env: Record<string, string> = {}): Child {
  const child = new Deno.Command(program, { args, env, stdout: "piped" }).spawn();
  const waiting = new Map<RegExp, PromiseWithResolvers<string>>();
  const reading = (async () => {
    let rest = "";
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      const lines = (rest + text).split("\n");
      rest = lines.pop()!;
      for (const [pattern, { resolve }] of waiting) {
        lines.filter((line) => pattern.test(line)).forEach(resolve);
      }
    }
    for (const { reject } of waiting.values()) reject(new Error(`${args.join(" ")} ended`));
  })();
  return {
    pid: child.pid,
    line: (pattern) => waiting.set(pattern, Promise.withResolvers()).get(pattern)!.promise,
    async [Symbol.asyncDispose](): Promise<void> {
      child.kill("SIGKILL");
      await Promise.all([child.status, reading]);
    },
  };
}

export async function startS3(delayMs: number): Promise<Required<AwsSettings> & AsyncDisposable> {
  Deno.env.set("AWS_EC2_METADATA_DISABLED", "true");
  const server = start([
    Deno.execPath(),
    "run",
    "-A",
    projectPath("scripts/bench/s3-server.ts"),
    String(delayMs),
  ]);
  return {
    endpoint: await server.line(/^http/),
    region: "us-east-1",
    credentials: { accessKeyId: "test", secretAccessKey: "test" },
    [Symbol.asyncDispose]: server[Symbol.asyncDispose],
  };
}

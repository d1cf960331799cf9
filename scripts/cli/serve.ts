import { once } from "node:events";
import * as z from "zod";
import { createServer } from "../../lib/service/api/app.ts";
import { deployedApi } from "../../lib/service/api/deployed.ts";
import { logLine } from "../../lib/service/service.ts";
import { checked, flagsOf, parseFlags, portFlag, type Usage } from "./flags.ts";
import { EXIT, interruption } from "./terminal.ts";

const SHAPE = {
  host: z.string().default("127.0.0.1").meta({
    title: "ADDRESS",
    description: "Address to listen on (127.0.0.1)",
  }),
  port: portFlag(8080),
};

const USAGE: Usage = {
  synopsis: "serve [options]",
  about:
    'Serves the HTTP API for "sectile worker" processes. Put it behind a proxy that adds TLS. It\n' +
    "is set up by SECTILE_* and AWS_* variables, and needs keys or OIDC: see docs/deployment.md.",
  flags: flagsOf(SHAPE),
  examples: ["serve --port 8080"],
};

export async function run(args: string[]): Promise<number> {
  const parsed = parseFlags(args, USAGE);
  if (!parsed) return EXIT.ok;
  const { host: hostname, port } = checked(SHAPE, parsed.values);
  const app = createServer(deployedApi());
  const onListen = ({ port }: Deno.NetAddr): void => logLine({ event: "started", hostname, port });
  await using _server = Deno.serve({ hostname, port, onListen }, app.fetch);
  await once(interruption(), "abort");
  return EXIT.ok;
}

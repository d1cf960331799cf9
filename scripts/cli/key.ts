import { randomBytes } from "node:crypto";
import { hashOfKey } from "../../lib/service/authenticate.ts";
import { parseFlags, type Usage } from "./flags.ts";
import { EXIT } from "./terminal.ts";

const USAGE: Usage = {
  synopsis: "key NAME BUCKET/PREFIX…",
  about:
    "Makes an API key that may read and write those prefixes. It prints the key, for its user,\n" +
    'and an entry for "keys" in the access settings, which holds only its hash.',
  flags: {},
  operands: [2, Infinity],
  examples: ["key imaging lab-sectile/imaging"],
};

export function run(args: string[]): Promise<number> {
  const [name, ...grants] = parseFlags(args, USAGE)?.operands ?? [];
  if (name) {
    const key = `sectile_${randomBytes(32).toString("base64url")}`;
    console.log(
      JSON.stringify({ key, entry: { name, sha256: hashOfKey(key), grants } }, undefined, 2),
    );
  }
  return Promise.resolve(EXIT.ok);
}

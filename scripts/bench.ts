/** `deno task bench [PART…]`. docs/performance.md explains the parts. */
import { benchService } from "./bench/service.ts";
import { benchSpeed } from "./bench/speed.ts";
import { benchStains } from "./bench/stains.ts";

const PARTS = new Map(
  Object.entries({ speed: benchSpeed, service: benchService, stains: benchStains }),
);

const scratch = await Deno.makeTempDir();
try {
  for (const name of Deno.args.length ? Deno.args : PARTS.keys()) await PARTS.get(name)!(scratch);
} finally {
  await Deno.remove(scratch, { recursive: true });
}

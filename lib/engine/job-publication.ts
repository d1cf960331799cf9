import { storedBytes } from "../text/stored.ts";
import type { Run } from "./context.ts";
import type { Kind, Manifest, Plan } from "./kind.ts";
import { ledgersIn } from "./publish/ledger.ts";
import { manifestName, type Output, type Publication } from "./publish/publication.ts";

/** A job's outputs and its manifest, as the publisher takes them. */
export function publicationOf(
  { run, kind, plan }: { run: Run; kind: Kind; plan: Plan },
  outputs: readonly Output[],
  manifest: () => Manifest,
): Publication {
  const { out, prefix } = plan.options;
  return {
    out,
    prefix,
    owner: kind.name,
    outputs: [...outputs, { path: manifestName(prefix), body: () => storedBytes(manifest(), 2) }],
    inputs: plan.guarded,
    // A service that stored format 1 kept its ledgers with its own state.
    formerLedgers: ledgersIn(run.work),
  };
}

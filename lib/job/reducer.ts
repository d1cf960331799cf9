import { mapConcurrent } from "../concurrent.ts";
import { makeManifest } from "../report/manifest.ts";
import { listOutputs } from "../report/outputs.ts";
import { join } from "../store/location.ts";
import type { Store } from "../store/store.ts";
import { getStored, putStored, storedBytes } from "../text/stored.ts";
import { collect } from "./collect.ts";
import type { Context, Run } from "./context.ts";
import type { Options } from "./options.ts";
import {
  currentRun,
  end,
  isLive,
  readOutcome,
  readPlan,
  readRequest,
  revoke,
  scratchFile,
} from "./run.ts";

const PARALLEL_WRITES = { light: 32, heavy: 1 };
/** Files written between two checks that the run still owns its output. */
const FILES_PER_CHECK = 256;

interface Written {
  files: string[];
}

function ledgerOf(run: Run): string {
  return join(run.work, "written", `${run.id}.json`);
}

function manifestsOf({ out, prefix }: Pick<Options, "out" | "prefix">): string[] {
  return [...new Set([`${prefix}manifest.json`, "manifest.json"])].map((name) => join(out, name));
}

/**
 * Each run notes its files before it writes them. A later run can then remove those that it does
 * not write itself, such as a deleted section's, and never touches a file of the user's.
 */
async function removeStale(store: Store, run: Run, out: string, files: string[]): Promise<void> {
  const kept = new Set(files);
  await putStored(store, ledgerOf(run), { files });
  for (const { location } of await Array.fromAsync(store.list(join(run.work, "written"), "deep"))) {
    if (location === ledgerOf(run)) continue;
    const earlier = (await getStored<Written>(store, location))?.files ?? [];
    const stale = earlier.filter((file) => !kept.has(file));
    await mapConcurrent(stale, 16, (file) => store.delete(join(out, file)));
    await store.delete(location);
  }
}

/** Unlike `isLive`, this holds after the run has ended well: a twin may have ended it. */
async function ownsOutput(context: Context, run: Run): Promise<boolean> {
  const { store } = context;
  const [outcome, current] = await Promise.all([readOutcome(store, run), currentRun(store, run)]);
  if (current?.id !== run.id) await end(context, run, { status: "superseded" });
  return current?.id === run.id && (!outcome || "manifest" in outcome);
}

/** Whether the run ended well, and then a twin removed its manifest to write everything again. */
async function lacksManifest(store: Store, run: Run): Promise<boolean> {
  const request = await readRequest(store, run);
  return request !== undefined && !await store.stat(manifestsOf(request.options)[0]);
}

async function publish(context: Context, run: Run): Promise<void> {
  const { store, log } = context;
  const plan = await readPlan(store, run);
  const report = plan && await collect(store, run, plan);
  if (!report) return;
  log({ event: "reducing", run: run.id });
  const { out } = report.options;
  const outputs = await listOutputs(store, report);
  const manifest = makeManifest(report, outputs.map(({ path }) => path));

  await putStored(store, scratchFile(run, "writing"), { files: manifest.files });
  if (!await ownsOutput(context, run)) return;
  for (const location of manifestsOf(report.options)) await store.delete(location);
  await removeStale(store, run, out, manifest.files);
  for (let at = 0; at < outputs.length; at += FILES_PER_CHECK) {
    const batch = Object.groupBy(
      outputs.slice(at, at + FILES_PER_CHECK),
      ({ heavy }) => heavy ? "heavy" : "light",
    );
    for (const weight of ["light", "heavy"] as const) {
      await mapConcurrent(
        batch[weight] ?? [],
        PARALLEL_WRITES[weight],
        async ({ path, body }) => await store.put(join(out, path), await body()),
      );
    }
    if (!await ownsOutput(context, run)) return;
  }
  for (const location of manifestsOf(report.options)) {
    await store.put(location, storedBytes(manifest, 2));
  }
  await end(context, run, { status: manifest.status, manifest });
}

/**
 * An object store cannot stop a slow, superseded reducer from writing over a newer one's files. So
 * any run that has written and then finds itself superseded has the owner write everything again.
 */
async function repairIfOvertaken({ store, queue }: Context, run: Run): Promise<void> {
  const current = await currentRun(store, run);
  if (!current || current.id === run.id) return;
  const written = await getStored<Written>(store, scratchFile(run, "writing"));
  if (!written) return;
  await putStored(store, ledgerOf(run), written);
  await queue.send([{ type: "reduce", run: current, repair: true }]);
}

/** Merges the sections' results into the reports, and writes the manifest last. */
export async function reduce(context: Context, run: Run, repair = false): Promise<void> {
  const due = await isLive(context, run) ||
    (await ownsOutput(context, run) && (repair || await lacksManifest(context.store, run)));
  if (due) await publish(context, run);
  await repairIfOvertaken(context, run);
}

/** Ends a run whose reduce cannot be done. If its files are in doubt, it fails even after success. */
export async function abandonReduce(
  context: Context,
  run: Run,
  reason: string,
  repair = false,
): Promise<void> {
  const { store } = context;
  await end(context, run, { status: "failed", reason });
  if (await ownsOutput(context, run) && (repair || await lacksManifest(store, run))) {
    for (const location of manifestsOf((await readRequest(store, run))!.options)) {
      await store.delete(location);
    }
    await revoke(context, run, reason);
  }
  await repairIfOvertaken(context, run);
}

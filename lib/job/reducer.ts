import { mapConcurrent } from "../concurrent.ts";
import { makeManifest } from "../report/manifest.ts";
import { listOutputs } from "../report/outputs.ts";
import { join } from "../store/location.ts";
import type { Store } from "../store/store.ts";
import { getStored, putStored, storedBytes } from "../text/stored.ts";
import { collect } from "./collect.ts";
import type { Context, Run } from "./context.ts";
import { currentRun, end, isLive, readOutcome, readPlan, runFile } from "./run.ts";

const PARALLEL_WRITES = 4;
/** Files written between two checks that the run still owns its output. */
const FILES_PER_CHECK = 64;

/**
 * Each run notes its files before it writes them. A later run can then remove those that it does
 * not write itself, such as a deleted section's, and never touches a file of the user's.
 */
async function removeStale(store: Store, run: Run, out: string, files: string[]): Promise<void> {
  const own = join(run.work, "written", `${run.id}.json`);
  const kept = new Set(files);
  await putStored(store, own, { files });
  for (const { location } of await Array.fromAsync(store.list(join(run.work, "written"), "deep"))) {
    if (location === own) continue;
    const earlier = (await getStored<{ files: string[] }>(store, location))?.files ?? [];
    const stale = earlier.filter((file) => !kept.has(file));
    await mapConcurrent(stale, 16, (file) => store.delete(join(out, file)));
    await store.delete(location);
  }
}

async function publish(context: Context, run: Run, owns: () => Promise<boolean>): Promise<void> {
  const { store, log } = context;
  const plan = await readPlan(store, run);
  const report = plan && await collect(store, run, plan);
  if (!report) return;
  log({ event: "reducing", run: run.id });
  const { out, prefix } = report.options;
  const outputs = await listOutputs(report);
  const manifest = makeManifest(report, outputs.map(({ path }) => path));
  const manifests = [...new Set([`${prefix}manifest.json`, "manifest.json"])];

  await store.put(runFile(run, "writing"), new Uint8Array(0));
  if (!await owns()) return;
  for (const name of manifests) await store.delete(join(out, name));
  await removeStale(store, run, out, manifest.files);
  for (let at = 0; at < outputs.length; at += FILES_PER_CHECK) {
    await mapConcurrent(
      outputs.slice(at, at + FILES_PER_CHECK),
      PARALLEL_WRITES,
      async ({ path, body }) => await store.put(join(out, path), await body()),
    );
    if (!await owns()) return;
  }
  for (const name of manifests) await store.put(join(out, name), storedBytes(manifest, 2));
  await end(context, run, { status: manifest.status, manifest });
}

/**
 * An object store cannot stop a slow, superseded reducer from writing over a newer one's files. So
 * any run that has written and then finds itself superseded has the owner write everything again.
 */
export async function repairIfOvertaken({ store, queue }: Context, run: Run): Promise<void> {
  const current = await currentRun(store, run.work);
  if (!current || current.id === run.id || !await store.stat(runFile(run, "writing"))) return;
  await queue.send([{ type: "reduce", run: current, repair: true }]);
}

/** Merges the sections' results into the reports, and writes the manifest last. */
export async function reduce(context: Context, run: Run, repair = false): Promise<void> {
  const { store } = context;
  // Once it has begun, it goes on even if a twin has ended the run: it has removed the manifest.
  const owns = async (): Promise<boolean> => {
    const [outcome, current] = await Promise.all([
      readOutcome(store, run),
      currentRun(store, run.work),
    ]);
    if (current?.id !== run.id) await end(context, run, { status: "superseded" });
    return current?.id === run.id && (!outcome || "manifest" in outcome);
  };
  const unpublished = async (): Promise<boolean> => {
    const request = await readPlan(store, run);
    return Boolean(request) && !await store.stat(join(request!.options.out, "manifest.json"));
  };
  if (await isLive(context, run) || (await owns() && (repair || await unpublished()))) {
    await publish(context, run, owns);
  }
  await repairIfOvertaken(context, run);
}

import { fingerprint } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import { PATH_OPTIONS } from "../job/options.ts";
import { jobFileOptions, OptionError, parseOptions } from "../job/parse-options.ts";
import { submit } from "../job/orchestrator.ts";
import { type RunRequest, writeStatusFile } from "../job/run.ts";
import { folderOf, isWithin, join } from "../store/location.ts";
import type { Entry } from "../store/store.ts";
import { readText } from "../text/decode.ts";
import { Scope } from "./access.ts";
import { type Job, newRun, saveJob, UPLOADS } from "./jobs.ts";
import type { Service } from "./service.ts";

export const JOB_FILE = "sectile.json";
const STATUS_FILE = "sectile.status.json";

export function inputsOf({ options }: RunRequest): string[] {
  return PATH_OPTIONS.flatMap((field) => field === "out" ? [] : options[field] ?? []);
}

/**
 * Nobody signs a job file, so it has the rights that its author must have had: its own folder, and
 * what is shared with everyone.
 */
export async function readJobFile({ store, config }: Service, entry: Entry): Promise<RunRequest> {
  const folder = folderOf(entry.location);
  const options = parseOptions(
    jobFileOptions(await readText(store, entry), entry.location),
    entry.location,
  );
  try {
    const request = new Scope(config, [folder]).request(options, { base: folder });
    if (
      request.options.out === folder ||
      inputsOf(request).some((input) => isWithin(input, request.options.out))
    ) {
      throw new OptionError("out", "results need a folder of their own, with no inputs in it");
    }
    return { ...request, statusFile: join(folder, STATUS_FILE) };
  } catch (error) {
    throw error instanceof OptionError
      ? new OptionError(error.field, error.problem, entry.location)
      : error;
  }
}

async function start(service: Service, entry: Entry): Promise<Job> {
  const jobFile = entry.location;
  const job: Job = {
    id: fingerprint(jobFile),
    owner: UPLOADS,
    createdAt: new Date().toISOString(),
    jobFile,
  };
  try {
    const request = await readJobFile(service, entry);
    job.options = request.options;
    job.run = newRun(service, job.id, request.options);
    await submit(service, job.run, request, service.config.settleSeconds);
  } catch (error) {
    if (!(error instanceof SectileError) || job.run) throw error;
    job.error = error.message;
    const status = join(folderOf(jobFile), STATUS_FILE);
    await writeStatusFile(service.store, status, { status: "failed", reason: job.error });
  }
  await saveJob(service, job);
  return job;
}

/** Starts a run of a job file, and again if the file changed meanwhile, so that the newest wins. */
export async function runJobFile(service: Service, location: string): Promise<Job | undefined> {
  let job: Job | undefined;
  let version = "";
  while (true) {
    const entry = await service.store.stat(location);
    if (!entry || entry.version === version) return job;
    version = entry.version;
    job = await start(service, entry);
  }
}

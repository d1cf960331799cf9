/** The flags and job files that `quantify` and `check` share. */
import { isAtlasName } from "../../lib/atlas/library.ts";
import { localRequest } from "../../lib/job/local-request.ts";
import { mapPaths, OPTION_GROUPS } from "../../lib/job/options.ts";
import { jobFileOptions, parseOptions } from "../../lib/job/parse-options.ts";
import type { RunRequest } from "../../lib/job/run.ts";
import { requireEntry } from "../../lib/store/file.ts";
import { folderOf, toLocation } from "../../lib/store/location.ts";
import { openStore, UNRESTRICTED } from "../../lib/store/open.ts";
import { readText } from "../../lib/text/decode.ts";
import { asUsageError, type Flags, flagsOf } from "./flags.ts";
import { libraryOf, STORE_FLAG } from "./library-flag.ts";
import { UsageError } from "./terminal.ts";

export const JOB_FLAGS: Flags = {
  ...Object.assign(
    {},
    ...Object.entries(OPTION_GROUPS).map(([heading, shape]) => flagsOf(shape, heading)),
  ),
  ...STORE_FLAG,
};
JOB_FLAGS.regions.convert = String;
JOB_FLAGS.classes.convert = (typed): [string, string | number] => {
  const [, name, is] = /^(.+)=(.+)$/.exec(typed) ?? [];
  if (!name) throw new UsageError("--class: expected NAME=COLOUR or NAME=VALUE.");
  return [name, /^\d{1,5}$/.test(is) ? Number(is) : is];
};

function optionsOf(
  { store: _store, json: _json, classes, ...options }: Record<string, unknown>,
): Record<string, unknown> {
  if (!classes) return options;
  const pairs = classes as [string, unknown][];
  if (new Map(pairs).size < pairs.length) {
    throw new UsageError("--class: two classes have one name.");
  }
  return { ...options, classes: Object.fromEntries(pairs) };
}

/** The request that flags make, on top of a `sectile.json` or a Nutil job if there is one. */
export async function requestOf(
  values: Record<string, unknown>,
  jobFile: string | undefined,
  forCheck = false,
): Promise<RunRequest> {
  let [options, warnings] = [optionsOf(values), [] as string[]];
  const file = jobFile && toLocation(jobFile);
  if (file) {
    const store = openStore(UNRESTRICTED);
    const text = await readText(store, await requireEntry(store, file));
    if (!/\.nut$/i.test(file)) {
      const located = mapPaths(
        jobFileOptions(text, file),
        (path, field) =>
          typeof path !== "string" || (field === "atlas" && isAtlasName(path))
            ? path
            : toLocation(path.replaceAll("\\", "/"), folderOf(file)),
      );
      options = { ...located, ...options };
    } else {
      ({ options, warnings } = await (await import("../../lib/job/nutil-job.ts")).nutilOptions(
        store,
        text,
        file,
        options,
      ));
    }
  }
  try {
    const parsed = parseOptions(forCheck ? { out: ".", ...options } : options, file, !forCheck);
    return { ...localRequest(parsed, libraryOf(values)), warnings };
  } catch (error) {
    throw asUsageError(error);
  }
}

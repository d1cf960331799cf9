/** The rules on what a publication may replace and delete. */
import { mapConcurrent } from "../../concurrent.ts";
import { SectileError } from "../../errors.ts";
import { isSameFile } from "../../store/folder.ts";
import { isPlain, join } from "../../store/location.ts";
import type { Store } from "../../store/store.ts";
import { isFinished, isReplacing, isWriting, type Ledger, readLedgers } from "./ledger.ts";
import { readClaim } from "./manifests.ts";
import { hasMark, type Mark } from "./marks.ts";
import { findPresent, folded, type Present } from "./present.ts";
import { manifestName, pathsOf, type Publication } from "./publication.ts";
import { type Reason, refusal } from "./refusal.ts";

const PLAIN_MANIFEST = manifestName("");

/** What a publication finds in its folder. Paths are as the store spells them. */
export interface Survey {
  /** The owner's earlier files, which go. The manifest comes first. */
  earlier: string[];
  ledgers: Ledger[];
  /** What the manifest says of those, where no ledger does. */
  inherited?: Pick<Ledger, "files" | "marks">;
  /** Whether a job with a prefix may leave a copy of its manifest under the plain name. */
  leavesCopy: boolean;
}

function byPath(ledgers: readonly Ledger[]): Map<string, Ledger[]> {
  const naming = new Map<string, Ledger[]>();
  for (const ledger of ledgers) {
    for (const path of ledger.files) naming.set(path, [...naming.get(path) ?? [], ledger]);
  }
  return naming;
}

function checkDistinct(out: string, paths: readonly string[]): void {
  const clash = Map.groupBy(paths, folded).values().find((same) => same.length > 1);
  if (!clash) return;
  throw new SectileError(
    join(out, clash[0]),
    "two results would have this name. Rename a class or an image.",
  );
}

/** What the job's own manifest vouches for, and whether the plain one is just a copy. */
async function readManifests(
  store: Store,
  { out, owner, job }: Publication,
): Promise<
  { listed: Set<string>; checksums?: Ledger["marks"]; plain?: "copy" | "job" | "foreign" }
> {
  if (!job) return { listed: new Set() };
  const { prefix } = job;
  const read = async (name: string): Promise<Awaited<ReturnType<typeof readClaim>> | "foreign"> => {
    const file = await store.stat(join(out, name));
    return file && (await readClaim(store, file) ?? "foreign");
  };
  const reading = read(PLAIN_MANIFEST);
  const [plain, own] = await Promise.all([reading, prefix ? read(manifestName(prefix)) : reading]);
  const isOwn = typeof own === "object" && own.kind === owner && own.options.prefix === prefix;
  return {
    listed: new Set(isOwn ? [manifestName(prefix), ...own.files] : []),
    checksums: isOwn ? own.checksums : undefined,
    plain: typeof plain === "object" ? plain.options.prefix ? "copy" : "job" : plain,
  };
}

async function surveyOnce(store: Store, publication: Publication): Promise<Survey> {
  const { out, job, inputs, recognise } = publication;
  const paths = pathsOf(publication);
  checkDistinct(out, paths);
  const [ledgers, { listed, checksums, plain }] = await Promise.all([
    readLedgers(store, publication),
    readManifests(store, publication),
  ]);
  const [own, others] = [byPath(ledgers.own), byPath(ledgers.others)];
  const folders = new Set(paths.flatMap((path) => /^[^/]+(?=\/)/.exec(path) ?? []));
  const known = [...own.keys(), ...listed].filter(isPlain);
  const present = await findPresent(store, out, [...paths, ...known, ...folders]);
  const byVersion = Map.groupBy(inputs, ({ version }) => version);

  const objection = async (file: Present): Promise<Reason | undefined> => {
    if (file.isFolder) return "blocked";
    if (byVersion.get(file.version)?.some((input) => isSameFile(input, file))) return "input";
    if (file.path === PLAIN_MANIFEST && plain === "copy") return job!.prefix ? "taken" : undefined;
    const naming = own.get(file.path) ?? [];
    const marksIn = (ledgers: Ledger[]): Mark[] =>
      [...ledgers.map(({ marks }) => marks), checksums].flatMap((marks) =>
        marks?.[file.path] ?? []
      );
    const marks = marksIn(naming);
    if (await hasMark(store, file, marks)) return undefined;
    if (others.has(file.path) && !listed.has(file.path)) return "taken";
    if (naming.some((ledger) => !ledger.marks)) return undefined;
    // While a manifest stands, an attempt that did not finish has replaced none of its files.
    const written = listed.has(file.path) ? marksIn(naming.filter(isFinished)) : marks;
    if (written.length) return "changed";
    if (listed.has(file.path) || await recognise?.(file, file.path)) return undefined;
    return file.path === PLAIN_MANIFEST && plain === "job" ? "taken" : "foreign";
  };
  const candidates = [...new Set([...paths, ...known].flatMap((path) => present.get(path) ?? []))];
  const objections = new Map(
    await mapConcurrent(candidates, 8, async (file) => [file, await objection(file)] as const),
  );
  for (const folder of folders) {
    if (present.get(folder)?.isFolder === false) throw refusal(join(out, folder), "blocked");
  }
  for (const path of paths) {
    const file = present.get(path);
    const reason = file ? objections.get(file) : others.get(path)?.some(isWriting) && "taken";
    if (reason) throw refusal(join(out, file?.path ?? path), reason);
  }

  // A file that is not in the way and may not be deleted just stays, and is the user's from now on.
  const earlier = candidates.filter((file) => !objections.get(file)).map(({ path }) => path);
  const isManifest = (path: string): number => Number(path === (job && manifestName(job.prefix)));
  const unnoted = earlier.filter((path) => listed.has(path) && !own.get(path)?.some(isFinished));
  return {
    earlier: earlier.toSorted((a, b) => isManifest(b) - isManifest(a)),
    ledgers: ledgers.own,
    inherited: unnoted.length ? { files: unnoted, marks: checksums } : undefined,
    leavesCopy: Boolean(job?.prefix) && !others.get(PLAIN_MANIFEST)?.some(isReplacing),
  };
}

/**
 * Refuses a publication that would replace an input, another job's file, or a file that is not as
 * Sectile wrote it. It writes nothing.
 */
export async function survey(store: Store, publication: Publication): Promise<Survey> {
  for (let tries = 1;; tries++) {
    try {
      return await surveyOnce(store, publication);
    } catch (error) {
      // Another run may have written between the reading of the ledgers and of the files.
      if (!(error instanceof SectileError) || tries === 3) throw error;
    }
  }
}

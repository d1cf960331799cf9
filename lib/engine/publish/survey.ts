/** The rules on what a publication may replace and delete. */
import { mapConcurrent } from "../../concurrent.ts";
import { SectileError } from "../../errors.ts";
import { isSameFile } from "../../store/folder.ts";
import { isPlain, join } from "../../store/location.ts";
import type { Store } from "../../store/store.ts";
import { isWriting, type Ledger, readLedgers } from "./ledger.ts";
import { readClaim } from "./manifests.ts";
import { hasMark } from "./marks.ts";
import { findPresent, folded, type Present } from "./present.ts";
import { manifestName, type Publication } from "./publication.ts";
import { type Reason, refusal } from "./refusal.ts";

const PLAIN_MANIFEST = manifestName("");

/** What a publication finds in its folder. Paths are as the store spells them. */
export interface Survey {
  /** The owner's earlier files, which go. Manifests come first. */
  earlier: string[];
  ledgers: Ledger[];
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

/** The paths that the job's own manifest vouches for, and whether the plain one is just a copy. */
async function readManifests(
  store: Store,
  { out, owner, prefix }: Publication,
): Promise<{ listed: Set<string>; plain?: "copy" | "job" | "foreign" }> {
  if (prefix === undefined) return { listed: new Set() };
  const read = async (name: string): Promise<Awaited<ReturnType<typeof readClaim>> | "foreign"> => {
    const file = await store.stat(join(out, name));
    return file && (await readClaim(store, file) ?? "foreign");
  };
  const reading = read(PLAIN_MANIFEST);
  const [plain, own] = await Promise.all([reading, prefix ? read(manifestName(prefix)) : reading]);
  const isOwn = typeof own === "object" && own.kind === owner && own.options.prefix === prefix;
  return {
    listed: new Set(isOwn ? [manifestName(prefix), ...own.files] : []),
    plain: typeof plain === "object" ? plain.options.prefix ? "copy" : "job" : plain,
  };
}

async function surveyOnce(store: Store, publication: Publication): Promise<Survey> {
  const { out, prefix, outputs, inputs, recognise } = publication;
  const paths = outputs.map(({ path }) => path);
  checkDistinct(out, paths);
  const [ledgers, { listed, plain }] = await Promise.all([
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
    if (file.path === PLAIN_MANIFEST && plain === "copy") return undefined;
    const naming = own.get(file.path) ?? [];
    const marks = naming.flatMap(({ marks }) => marks?.[file.path] ?? []);
    if (await hasMark(store, file, marks)) return undefined;
    if (others.has(file.path) && !listed.has(file.path)) return "taken";
    if (naming.some((ledger) => !ledger.marks)) return undefined;
    if (marks.length) return "changed";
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
  const manifests = [
    ...plain === "copy" ? [PLAIN_MANIFEST] : [],
    ...earlier.filter((path) => path === manifestName(prefix ?? "")),
  ];
  return {
    earlier: [...new Set([...manifests, ...earlier])],
    ledgers: ledgers.own,
    leavesCopy: Boolean(prefix) && (plain ?? "copy") === "copy" &&
      !others.get(PLAIN_MANIFEST)?.some(isWriting),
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

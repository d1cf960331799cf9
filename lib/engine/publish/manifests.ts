import * as z from "zod";
import { SectileError } from "../../errors.ts";
import { join, nameOf } from "../../store/location.ts";
import type { Entry, Store } from "../../store/store.ts";
import { getStored } from "../../text/stored.ts";
import { FIRST_KIND } from "./ledger.ts";
import { markSchema } from "./marks.ts";
import { manifestName } from "./publication.ts";

const claimSchema = z.object({
  software: z.object({ name: z.literal("sectile") }),
  kind: z.string().default(FIRST_KIND),
  options: z.object({ prefix: z.string().default("") }),
  files: z.array(z.string()),
  checksums: z.record(z.string(), markSchema).optional(),
});
/** What a manifest says of whose files these are. */
export type Claim = z.infer<typeof claimSchema>;

/** Undefined if the file is not a manifest of Sectile's. */
export async function readClaim(store: Store, file: Entry): Promise<Claim | undefined> {
  try {
    return file.problem ? undefined : await getStored(store, file.location, claimSchema);
  } catch (error) {
    if (error instanceof SectileError) return undefined;
    throw error;
  }
}

/** The jobs that have results in a folder. A copy of a manifest under another name is passed over. */
export async function jobsIn(
  store: Store,
  folder: string,
): Promise<(Claim & { location: string })[]> {
  const found = [];
  for await (const file of store.list(folder, "shallow")) {
    const claim = file.location.endsWith(manifestName("")) && await readClaim(store, file);
    if (claim && nameOf(file.location) === manifestName(claim.options.prefix)) {
      found.push({ ...claim, location: file.location });
    }
  }
  return found.sort((a, b) => a.location < b.location ? -1 : 1);
}

/** Marks a job's results as not whole, by taking away its manifest and any copy of that. */
export async function withdrawManifest(
  store: Store,
  { out, prefix }: { out: string; prefix: string },
  names: string[] = [manifestName(prefix), manifestName("")],
): Promise<void> {
  for (const name of new Set(names)) {
    const file = await store.stat(join(out, name));
    if (file && (await readClaim(store, file))?.options.prefix === prefix) {
      await store.delete(file.location);
    }
  }
}

/** Copies a prefixed job's manifest to the plain name, if nothing but such a copy has that. */
export async function copyManifest(store: Store, out: string, prefix: string): Promise<void> {
  const plain = join(out, manifestName(""));
  const [bytes, there] = await Promise.all([
    store.get(join(out, manifestName(prefix))),
    store.stat(plain),
  ]);
  if (bytes && (!there || (await readClaim(store, there))?.options.prefix)) {
    await store.create(plain, bytes, there?.version);
  }
}

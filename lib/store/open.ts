import { SectileError } from "../errors.ts";
import type { AwsSettings } from "./aws.ts";
import { FolderStore } from "./folder.ts";
import type { Origins } from "./http.ts";
import { schemeOf } from "./location.ts";
import type { Store } from "./store.ts";
import { routed } from "./wrap.ts";

/** What a process may reach. Plain data, so that it can be sent to a thread. */
export interface StoreConfig {
  /** Whether paths on this machine may be used. */
  files: boolean;
  origins: Origins;
  /** A folder whose subfolders stand in for S3's buckets. */
  bucketRoot?: string;
  aws?: AwsSettings;
}

/** For a user's own process, which acts with that user's rights. */
export const UNRESTRICTED: StoreConfig = { files: true, origins: "any" };

async function openWeb({ origins }: StoreConfig): Promise<Store> {
  return new (await import("./http.ts")).HttpStore(origins);
}

/** By scheme. Each loads on first use: the S3 client alone takes longer than a small job. */
const STORES = new Map<string, (config: StoreConfig) => Promise<Store>>(Object.entries({
  https: openWeb,
  http: openWeb,
  async s3({ bucketRoot, aws }: StoreConfig): Promise<Store> {
    if (bucketRoot) return new (await import("./bucket-folders.ts")).BucketFolders(bucketRoot);
    const [{ S3Store }, { s3Client }] = await Promise.all([
      import("./s3.ts"),
      import("./s3-client.ts"),
    ]);
    return new S3Store(s3Client(aws));
  },
}));

/** One store for every kind of location. */
export function openStore(config: StoreConfig): Store {
  const folders = new FolderStore();
  const opened = new Map<string, Promise<Store>>();
  return routed((_operation, location) => {
    const scheme = schemeOf(location);
    if (!scheme && config.files) return folders;
    const open = STORES.get(scheme ?? "");
    if (!scheme || !open) {
      throw new SectileError(
        location,
        "this kind of location cannot be used. Use s3:// or https://.",
      );
    }
    if (!opened.has(scheme)) opened.set(scheme, open(config));
    return opened.get(scheme)!;
  });
}

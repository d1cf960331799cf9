import * as z from "zod";
import { SectileError } from "../../errors.ts";
import type { Store } from "../../store/store.ts";
import { getStored, storedBytes } from "../../text/stored.ts";

const statusSchema = z.object({ status: z.string() });

/** Says how a run ended, unless a file that is not such a report has the name. */
export async function writeStatusFile(
  store: Store,
  location: string,
  report: { status: string; error?: string; totals?: object; warnings?: string[] },
): Promise<void> {
  const isFree = await getStored(store, location, statusSchema).then(
    () => true,
    (error) => error instanceof SectileError ? false : Promise.reject(error),
  );
  if (isFree) await store.put(location, storedBytes(report, 2));
}

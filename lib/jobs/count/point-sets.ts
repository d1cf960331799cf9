import { fingerprint } from "../../bytes.ts";
import { Recent } from "../../cache.ts";
import type { PointSet } from "../../registration/point-tables.ts";
import type { Entry, Store } from "../../store/store.ts";
import { readText } from "../../text/decode.ts";

export const UNCLASSIFIED = "Unclassified";

const lastTable = new Recent<PointSet[]>(1);

/** One table often holds a whole series, so a worker keeps the last one. */
export function readPointSets(
  store: Store,
  file: Entry,
  pixelSize?: number,
): Promise<PointSet[]> {
  return lastTable.get(
    fingerprint([file, pixelSize]),
    async () => {
      const { parsePoints } = await import("../../registration/point-tables.ts");
      return await parsePoints(await readText(store, file), file.location, pixelSize);
    },
  );
}

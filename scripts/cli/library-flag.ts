import { defaultLibrary } from "../../lib/atlas/library.ts";
import { toLocation } from "../../lib/store/location.ts";
import type { Flags } from "./flags.ts";

export const STORE_FLAG: Flags = {
  store: {
    argument: "DIR|URL",
    description: "Stored atlases; by default $SECTILE_ATLASES or ~/.sectile/atlases",
  },
};

export function libraryOf({ store }: Record<string, unknown>): string {
  return store ? toLocation(String(store)) : defaultLibrary();
}

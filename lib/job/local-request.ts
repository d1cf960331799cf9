import { existsSync } from "node:fs";
import { defaultLibrary, isAtlasName } from "../atlas/library.ts";
import { toLocation } from "../store/location.ts";
import { mapPaths, type Options } from "./options.ts";
import type { RunRequest } from "./run.ts";

/** A request from this machine's own user. A bare atlas name is a folder here if there is one. */
export function localRequest(options: Options, library?: string): RunRequest {
  return {
    options: mapPaths(
      options,
      (path, field) =>
        field === "atlas" && isAtlasName(path) && !existsSync(path) ? path : toLocation(path),
    ),
    atlases: library ? toLocation(library) : defaultLibrary(),
  };
}

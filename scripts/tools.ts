/** What the build and benchmark scripts share. */
import { fileURLToPath } from "node:url";
import manifest from "../package.json" with { type: "json" };

/** The Deno that is packaged. `.ci/run` tests with the same. */
export const DENO_VERSION: string = manifest.optionalDependencies["@deno/linux-x64-glibc"];

export function projectPath(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

export async function run(
  program: string,
  args: string[],
  cwd: string = projectPath(""),
): Promise<void> {
  const { success } = await new Deno.Command(program, { args, cwd }).spawn().status;
  if (!success) throw new Error(`${program} ${args.join(" ")} failed`);
}

/**
 * On a large machine V8 lets garbage reach several times the live heap, which doubles the reducer's
 * memory. It cannot be set from within, so `launch.js` and the tasks in `deno.json` repeat it.
 */
export const V8_FLAGS = "--v8-flags=--heap-growing-percent=30";

import { mapConcurrent } from "../../concurrent.ts";
import { messageOf } from "../../errors.ts";
import { fileOf, requireEntry, streamFile } from "../../store/file.ts";
import { FolderStore } from "../../store/folder.ts";
import { toLocation } from "../../store/location.ts";
import type { Output } from "./publication.ts";

const PARALLEL_WRITES = 32;
/** From here on, an upload holds several parts in memory. */
const HEAVY_BYTES = 2 * 2 ** 20;

/** Many light outputs at a time, and then the heavy ones alone. */
export async function forEachOutput(
  outputs: readonly Output[],
  write: (output: Output) => Promise<void>,
): Promise<void> {
  const heavy = await mapConcurrent(
    outputs,
    PARALLEL_WRITES,
    async (output) => await output.isHeavy?.() ? [output] : await write(output).then(() => []),
  );
  for (const output of heavy.flat()) await write(output);
}

/**
 * An object store cannot swap files. So that a fault in making one does not cost the earlier
 * results, all are first made in a temporary folder. Without room there, the outputs stay as they are.
 */
export async function spooled(
  outputs: readonly Output[],
  stack: AsyncDisposableStack,
): Promise<readonly Output[]> {
  const temporary = await Deno.makeTempDir({ prefix: "sectile-" }).catch(() => undefined);
  if (!temporary) return outputs;
  const clear = (): Promise<void> => Deno.remove(temporary, { recursive: true }).catch(() => {});
  stack.defer(clear);
  const [disk, folder, made] = [
    new FolderStore(),
    toLocation(temporary),
    new Map<Output, Output>(),
  ];
  let count = 0;
  try {
    await forEachOutput(outputs, async (output) => {
      const location = `${folder}/${count++}`;
      await disk.put(location, await output.body());
      const entry = await requireEntry(disk, location);
      made.set(output, {
        path: output.path,
        isHeavy: () => entry.size > HEAVY_BYTES,
        body: () => streamFile(fileOf(disk, entry)),
      });
    });
  } catch (error) {
    if (!messageOf(error).startsWith(`${folder}/`)) throw error;
    await clear();
    return outputs;
  }
  return outputs.map((output) => made.get(output)!);
}

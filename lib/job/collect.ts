import { mapConcurrent } from "../concurrent.ts";
import type { SectionResult } from "../count/result.ts";
import { SectileError } from "../errors.ts";
import type { SectionRecord } from "../report/report.ts";
import type { CountedSection, Report } from "../report/report.ts";

import type { Store } from "../store/store.ts";
import { getStored } from "../text/stored.ts";
import type { Run } from "./context.ts";
import type { Plan } from "./plan.ts";
import { failureIn, listDone, resultFile } from "./run.ts";

/** The results of a run, or undefined while some of its tasks are open. */
export async function collect(store: Store, run: Run, plan: Plan): Promise<Report | undefined> {
  const done = await listDone(store, run);
  if (done.size < plan.pending.length) return undefined;
  const loaded = await mapConcurrent(
    plan.tasks,
    32,
    async ({ hash, name, title, file, section }, task): Promise<CountedSection | SectionRecord> => {
      const reason = await failureIn(store, done.get(task));
      if (reason) {
        return { number: section.number, image: title, status: "failed", reason };
      }
      const result = await getStored<SectionResult>(store, resultFile(run, hash, "json"));
      if (!result) {
        throw new SectileError(file.location, "its stored result has gone. Run the job again.");
      }
      const location = resultFile(run, hash, "data");
      // The bytes under a hash never differ, so a repeated task may rewrite them as they are read.
      const read = (offset: number, length: number): Promise<Uint8Array> =>
        length ? store.getRange(location, { offset, length }) : Promise.resolve(new Uint8Array(0));
      return {
        name,
        title,
        file,
        section,
        result,
        data: { location, size: result.dataBytes, read },
      };
    },
  );
  return {
    ...plan,
    sections: loaded.filter((item) => "result" in item),
    uncounted: [...loaded.filter((item) => "status" in item), ...plan.uncounted],
  };
}

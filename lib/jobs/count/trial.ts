import { rehearse } from "../../engine/rehearse.ts";
import { doubtsOf } from "../../report/doubts/doubts.ts";
import { sectionWarnings } from "../../report/warnings.ts";
import type { Store } from "../../store/store.ts";
import { COUNT } from "./kind.ts";
import type { Plan } from "./plan.ts";
import { REPORTER } from "./reporter.ts";
import { CENSUS } from "./stages/census.ts";

/** Counts some of a plan's sections, or none, only to see what goes wrong and what is doubtful. */
export async function trial(
  store: Store,
  plan: Plan,
  tried: Plan["items"],
): Promise<{ warnings: string[]; failures: Map<string, string> }> {
  const small = {
    ...plan,
    items: tried,
    options: { ...plan.options, tablesOnly: true, pyramids: undefined, geojson: false },
  };
  const stages = COUNT.stages.filter((stage) => stage !== CENSUS);
  const results = await rehearse({ ...COUNT, stages }, small, store);
  const { report } = (await REPORTER.gather(small, results, store)).reports;
  return {
    warnings: [...doubtsOf({ ...report, items: plan.items }), ...sectionWarnings(report)],
    failures: new Map([...results.failures].map(([item, reason]) => [tried[item].title, reason])),
  };
}

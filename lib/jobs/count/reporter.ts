import { mapConcurrent } from "../../concurrent.ts";
import type { Reporter } from "../../engine/kind.ts";
import { settingsOf } from "../../engine/settings.ts";
import type { Key, Results, Stored } from "../../engine/stage.ts";
import { makeManifest, type Manifest } from "../../report/manifest.ts";
import { listOutputs } from "../../report/outputs.ts";
import { type RegionRow, regionRows } from "../../report/region-table.ts";
import type { CountedSection, SectionRecord } from "../../report/report.ts";
import { Reports } from "../../report/reports.ts";
import type { Store } from "../../store/store.ts";
import { OPTIONS } from "./options.ts";
import type { Plan } from "./plan.ts";
import { scaleFacts } from "../detect/scale.ts";
import { CENSUS } from "./stages/census.ts";
import { COUNTING } from "./stages/count.ts";
import { DETECT } from "../detect/stages/detect.ts";
import { DRAW } from "./stages/draw.ts";
import { INSPECT } from "../detect/stages/inspect.ts";
import { PYRAMID } from "./stages/pyramid.ts";
import { summaryOf } from "./summary.ts";

export interface Extra {
  /** Sections whose stored counts were still good. */
  reused: number;
  /** The rows of `counts.csv`. */
  regions: RegionRow[];
}

async function sectionOf(plan: Plan, results: Results, item: number): Promise<CountedSection> {
  const source = plan.items[item];
  const read = <F>(key: Key<F> | undefined): Promise<Stored<F>> | undefined =>
    key ? results.read(key) : undefined;
  const [slide, detected, count, census, drawing, pyramid] = await Promise.all([
    read(results.key(INSPECT, item)),
    read(results.key(DETECT, item)),
    read(results.key(COUNTING, item)),
    read(results.key(CENSUS, item)),
    read(results.key(DRAW, item)),
    read(results.key(PYRAMID, item)),
  ]);
  const section: CountedSection = {
    ...source,
    result: count!.facts,
    census: census?.facts,
    drawing: drawing && { ...drawing.facts, file: drawing.file },
    pyramid: pyramid && { file: pyramid.file, offset: pyramid.facts[0], length: pyramid.facts[1] },
  };
  section.result.warnings.push(...section.result.channels.flatMap(({ warnings = [] }) => warnings));
  if (!slide || !detected) return section;
  const { warnings, ...scale } = scaleFacts(plan, source, slide.facts, detected.facts.label);
  section.result.warnings.unshift(
    ...slide.facts.warnings,
    ...detected.facts.warnings ?? [],
    ...warnings,
  );
  return {
    ...section,
    isWhole: slide.facts.binsPerUnit === 1,
    detection: {
      threshold: detected.facts.threshold,
      bits: slide.facts.bits,
      channel: slide.facts.channel,
      ...scale,
    },
  };
}

export const REPORTER: Reporter<Plan, { reports: Reports; store: Store }, Manifest, Extra> = {
  async gather(plan, results, store) {
    const failed = [...results.failures].sort(([a], [b]) => a - b).map(
      ([item, reason]): SectionRecord => {
        const { number, title: image, file: { scene } } = plan.items[item];
        return { number, image, scene, status: "failed", reason };
      },
    );
    const sections = await mapConcurrent(
      results.sound,
      32,
      (item) => sectionOf(plan, results, item),
    );
    return {
      store,
      reports: new Reports({ ...plan, sections, uncounted: [...failed, ...plan.leftOut] }),
    };
  },
  outputs: (plan, sound, gathered) =>
    listOutputs(plan, {
      names: sound.map((item) => plan.items[item].name),
      reports: () => gathered().reports,
      store: () => gathered().store,
      settings: (manifest) => settingsOf(OPTIONS, manifest),
    }),
  manifest: ({ reports }, files) => makeManifest(reports.report, files),
  extra: ({ reports }, results) => ({
    reused: results.reused(COUNTING),
    regions: regionRows(reports.report),
  }),
  summary: summaryOf,
};

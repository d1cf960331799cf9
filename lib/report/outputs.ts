import { utf8 } from "../bytes.ts";
import { csvText, type Sheet } from "../text/csv.ts";
import { jsonBytes } from "../text/json.ts";
import { listFragments, meshView, seriesPixelStep } from "./cloud.ts";
import { measureColumns } from "./columns.ts";
import { Counts } from "./counts.ts";
import { processList } from "./manifest.ts";
import { allRegions, recordsOf, regionSheet } from "./region-table.ts";
import type { Output, Report } from "./report.ts";

function csv(path: string, sheet: () => Sheet): Output {
  return { path, body: () => utf8(csvText(sheet())) };
}

function tables(report: Report): Output[] {
  const { options: { prefix, tablesOnly }, atlas, sections } = report;
  const [regions, columns] = [allRegions(report), measureColumns(report)];
  const whole = regionSheet(regions, Counts.of(sections, atlas.voxelUm), columns);
  const counts = `whole_series_report/${prefix}counts`;
  return [
    csv(`${counts}.csv`, () => whole),
    ...tablesOnly ? [] : [{ path: `${counts}.json`, body: () => jsonBytes(recordsOf(whole)) }],
    ...sections.map((section) =>
      csv(`per_section_reports/${prefix}${section.name}.csv`, () => {
        const own = Counts.of([section], atlas.voxelUm);
        return regionSheet(regions.filter(({ id }) => own.byRegion.has(id)), own, columns);
      })
    ),
  ];
}

async function clouds(report: Report, step?: number): Promise<Output[]> {
  const { options: { prefix }, sections } = report;
  const regions = new Map(allRegions(report).map((region) => [region.id, region]));
  const bySection = await listFragments(sections, 0, step);
  const cloud = (path: string, fragments: () => typeof bySection[number]): Output => (
    { path, body: () => meshView(fragments(), (id) => regions.get(id)) }
  );
  const whole = (side: string, wanted: (right: boolean) => boolean): Output =>
    cloud(
      `whole_series_meshview/${prefix}${side}${step ? "pixels" : "objects"}_meshview.json`,
      () => bySection.flat().filter(({ right }) => wanted(right)),
    );
  return [
    whole("", () => true),
    whole("left_hemisphere_", (right) => !right),
    whole("right_hemisphere_", (right) => right),
    ...sections.map(({ name }, i) =>
      cloud(
        `per_section_meshview/${prefix}${name}_${step ? "pixels" : "centroids"}.json`,
        () => bySection[i],
      )
    ),
  ];
}

/** Every file of a job but the manifest. */
export async function listOutputs(report: Report): Promise<Output[]> {
  const { prefix, tablesOnly } = report.options;
  const outputs = [csv(`${prefix}process_list.csv`, () => processList(report)), ...tables(report)];
  if (tablesOnly) return outputs;
  const step = seriesPixelStep(report, 0);
  return [...outputs, ...await clouds(report), ...step ? await clouds(report, step) : []];
}

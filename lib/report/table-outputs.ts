import { utf8 } from "../bytes.ts";
import { csvText, type Sheet } from "../text/csv.ts";
import { jsonBytes } from "../json.ts";
import { processList } from "./manifest.ts";
import { recordsOf, type RegionTables } from "./region-table.ts";
import type { ClassSet, Output, Report } from "./report.ts";

export function csvOutput(path: string, sheet: () => Sheet): Output {
  return { path, body: () => utf8(csvText(sheet())) };
}

/** The region tables of one set, for the series and for each section. */
export function tableOutputs(report: Report, tables: RegionTables, set: ClassSet): Output[] {
  const counts = tables.counts(set);
  const whole = `whole_series_report/${set.prefix}`;
  const sheets = ([
    ["Regions", "counts", tables.byRegion(counts)],
    ["Hierarchy", "hierarchy_counts", tables.rolledUp(counts)],
    ["Custom regions", "custom_region_counts", tables.byGroup(counts)],
  ] as const).flatMap(([title, name, sheet]) => sheet ? [{ title, name, sheet }] : []);
  const workbook = async (): Promise<Uint8Array> => {
    const { writeXlsx } = await import("../text/xlsx.ts");
    return await writeXlsx({
      ...Object.fromEntries(sheets.map(({ title, sheet }) => [title, sheet])),
      Sections: processList(report),
    });
  };
  return [
    ...sheets.map(({ name, sheet }) => csvOutput(`${whole}${name}.csv`, () => sheet)),
    ...report.options.tablesOnly ? [] : [
      { path: `${whole}counts.json`, body: () => jsonBytes(recordsOf(sheets[0].sheet)) },
      { path: `${whole}counts.xlsx`, body: workbook },
    ],
    ...report.sections.flatMap((section) => {
      const file = `${set.prefix}${section.name}.csv`;
      const own = (): ReturnType<RegionTables["counts"]> => tables.counts(set, [section]);
      return [
        csvOutput(`per_section_reports/${file}`, () => tables.byRegion(own(), true)),
        ...tables.groups
          ? [csvOutput(`per_section_custom_regions/${file}`, () => tables.byGroup(own())!)]
          : [],
      ];
    }),
  ];
}

import { inflateSync } from "node:zlib";
import type { Region } from "../atlas/atlas.ts";
import { utf8 } from "../bytes.ts";
import { SectileError } from "../errors.ts";
import { encodeFlat } from "../registration/map-files.ts";
import { gather, type Piece, split } from "../store/gather.ts";
import type { Store } from "../store/store.ts";
import { buffered } from "../store/stream.ts";
import { jsonBytes } from "../json.ts";
import {
  type FragmentIndex,
  type Grouping,
  meshView,
  readIndexes,
  seriesPixelStep,
  textBytes,
} from "./cloud.ts";
import { makeManifest, type Manifest, processList } from "./manifest.ts";
import { OBJECT_HEADER } from "./object-table.ts";
import { RegionTables } from "./region-table.ts";
import { type ClassSet, classSetsOf, type Output, pieceOf, type Report, sum } from "./report.ts";
import { csvOutput, tableOutputs } from "./table-outputs.ts";
import { webNutilSettings } from "./webnutil-settings.ts";

/** A file that takes more than this from the sections' data is heavy. */
const HEAVY_BYTES = 2 * 2 ** 20;

/** A file that is stretches of the sections' data, one after another. */
function copied(path: string, pieces: Piece[], header = ""): Output {
  async function* batches(): AsyncGenerator<(Uint8Array | string)[]> {
    yield [header];
    for await (const batch of gather(pieces.values().flatMap(split))) {
      yield batch.map(([, bytes]) => bytes);
    }
  }
  return {
    path,
    heavy: sum(pieces.map(({ length }) => length)) > HEAVY_BYTES,
    body: () => buffered(batches()),
  };
}

async function clouds(
  report: Report,
  tables: RegionTables,
  set: ClassSet,
  step?: number,
): Promise<Output[]> {
  const regions = new Map(tables.regions.map((region) => [region.id, region]));
  const groups = new Map(tables.groups?.flatMap((group) => group.members.map((id) => [id, group])));
  const bySection = await readIndexes(report.sections, set.classes, step);
  const cloud = (
    path: string,
    indexes: FragmentIndex[],
    groupOf: Grouping = (id) => regions.get(id),
  ): Output => (
    { path, heavy: textBytes(indexes) > HEAVY_BYTES, body: () => meshView(indexes, groupOf) }
  );
  const all = bySection.flat();
  const whole = (kind: string): string =>
    `whole_series_meshview/${set.prefix}${kind}${step ? "pixels" : "objects"}_meshview.json`;
  return [
    cloud(whole(""), all),
    cloud(whole("left_hemisphere_"), all, (id, right) => right ? undefined : regions.get(id)),
    cloud(whole("right_hemisphere_"), all, (id, right) => right ? regions.get(id) : undefined),
    ...tables.groups ? [cloud(whole("custom_region_"), all, (id) => groups.get(id))] : [],
    ...report.sections.map(({ name }, i) =>
      cloud(
        `per_section_meshview/${set.prefix}${name}_${step ? "pixels" : "centroids"}.json`,
        bySection[i],
      )
    ),
  ];
}

function objectTables({ options: { prefix }, sections }: Report): Output[] {
  const pieces = sections.map((section) => pieceOf(section, section.result.objectRows!));
  return [
    copied(`whole_series_report/${prefix}objects.csv`, pieces, OBJECT_HEADER),
    ...sections.map(({ name }, i) =>
      copied(`per_section_objects/${prefix}${name}.csv`, [pieces[i]], OBJECT_HEADER)
    ),
  ];
}

/** The maps, and the label file whose rows their cells number. */
function flatMaps({ options: { prefix }, sections }: Report, regions: Region[]): Output[] {
  const rows = new Map(regions.map(({ id }, row) => [id, row]));
  const labels = regions.map(({ id, r, g, b, name }) =>
    `${[id, r, g, b, 1, 1, 1].join("\t")}\t"${name.replace(/[\n"]/g, " ")}"\n`
  );
  return [
    { path: `per_section_maps/${prefix}labels.label`, body: () => utf8(labels.join("")) },
    ...sections.map(({ name, data, result: { map } }): Output => ({
      path: `per_section_maps/${prefix}${name}.flat`,
      async body() {
        const ids = new Uint32Array(
          new Uint8Array(inflateSync(await data.read(...map!.regions))).buffer,
        );
        return encodeFlat({ ...map!, regions: ids }, rows);
      },
    })),
  ];
}

function heatMaps(store: Store, report: Report, set: ClassSet): Output[] {
  const { intensity, points } = report.options;
  const names = intensity ? ["intensity"] : points ? ["objects"] : ["objects", "pixels"];
  return names.map((name) => ({
    path: `whole_series_heatmap/${set.prefix}${name}.nii.gz`,
    heavy: true,
    body: async () =>
      await (await import("./heat-map.ts")).heatMap(
        store,
        report,
        set,
        name === "objects" ? name : "amount",
      ),
  }));
}

/** Every file of a job but the manifest. */
export async function listOutputs(store: Store, report: Report): Promise<Output[]> {
  const { prefix, tablesOnly, intensity, flat, heatmap, pyramids } = report.options;
  const [tables, sets, step] = [
    new RegionTables(report),
    classSetsOf(report),
    seriesPixelStep(report),
  ];
  const groups = [
    [csvOutput(`${prefix}process_list.csv`, () => processList(report))],
    ...sets.map((set) => tableOutputs(report, tables, set)),
  ];
  const manifest = (): Manifest => makeManifest(report, []);
  if (report.webNutil) {
    groups.push([{
      path: "webnutil_settings.json",
      body: () => jsonBytes(webNutilSettings(report, manifest()), 2),
    }]);
  }
  if (!tablesOnly) {
    groups.push([{
      path: `${prefix}report.html`,
      body: async () => (await import("./html.ts")).htmlReport(report, manifest()),
    }]);
    const parts = [["picture", "png"], ["mask", "dzip"], [
      "pyramid",
      pyramids === "tiff" ? "tif" : "dzip",
    ]] as const;
    for (const [part, extension] of parts) {
      groups.push(report.sections.flatMap((section) => {
        const stored = section.result[part];
        return stored
          ? [
            copied(`per_section_${part}s/${prefix}${section.name}.${extension}`, [
              pieceOf(section, stored),
            ]),
          ]
          : [];
      }));
    }
    if (flat) groups.push(flatMaps(report, tables.regions));
    if (!intensity) groups.push(objectTables(report));
    for (const set of sets) {
      if (!intensity) groups.push(await clouds(report, tables, set));
      if (step) groups.push(await clouds(report, tables, set, step));
      if (heatmap) groups.push(heatMaps(store, report, set));
    }
  }
  const outputs = groups.flat();
  const clash = Map.groupBy(outputs, ({ path }) => path.toLowerCase()).values().find((same) =>
    same.length > 1
  );
  if (clash) {
    throw new SectileError(
      clash[0].path,
      "two results would have this name. Rename a class or an image.",
    );
  }
  return outputs;
}

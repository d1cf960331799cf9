import { inflateSync } from "node:zlib";
import type { Region } from "../atlas/atlas.ts";
import { utf8 } from "../bytes.ts";
import type { Output } from "../engine/publish/publication.ts";
import { jsonBytes } from "../json.ts";
import { encodeFlat } from "../registration/map-files.ts";
import { gather, type Piece, split } from "../store/gather.ts";
import type { Store } from "../store/store.ts";
import { buffered } from "../store/stream.ts";
import { plainCsvRow } from "../text/csv.ts";
import { type FragmentIndex, type Grouping, hasPixelClouds, meshView, textBytes } from "./cloud.ts";
import { colocalisation } from "./colocalisation.ts";
import { makeManifest, type Manifest, processList } from "./manifest.ts";
import { objectHeader } from "./object-table.ts";
import {
  type ClassSet,
  classSetsOf,
  type CountedSection,
  type Outline,
  pieceOf,
  sum,
} from "./report.ts";
import type { Naming } from "./reports.ts";
import { csvOutput, tableOutputs } from "./table-outputs.ts";
import { webNutilSettings } from "./webnutil-settings.ts";

/** A file that takes more than this from the sections' data is heavy. */
const HEAVY_BYTES = 2 * 2 ** 20;

/** A file that is stretches of the sections' data, one after another. */
export function copied(path: string, pieces: () => Piece[], header = (): string => ""): Output {
  async function* batches(): AsyncGenerator<(Uint8Array | string)[]> {
    yield [header()];
    for await (const batch of gather(pieces().values().flatMap(split))) {
      yield batch.map(([, bytes]) => bytes);
    }
  }
  return {
    path,
    isHeavy: () => sum(pieces().map(({ length }) => length)) > HEAVY_BYTES,
    body: () => buffered(batches()),
  };
}

function clouds(
  { customRegions }: Outline,
  { names, reports }: Naming,
  set: ClassSet,
  kind: "objects" | "pixels",
): Output[] {
  const indexes = async (section?: number): Promise<FragmentIndex[]> => {
    const bySection = await reports().indexes(set, kind);
    return section === undefined ? bySection.flat() : bySection[section];
  };
  const cloud = (path: string, groupOf: Grouping, section?: number): Output => ({
    path,
    isHeavy: async () => textBytes(await indexes(section)) > HEAVY_BYTES,
    body: async () => meshView(await indexes(section), groupOf),
  });
  const whole = (part: string): string =>
    `whole_series_meshview/${set.prefix}${part}${kind}_meshview.json`;
  const regionOf = (id: number): Region[] => [reports().regionById.get(id)!];
  const ending = kind === "pixels" ? kind : "centroids";
  return [
    cloud(whole(""), regionOf),
    cloud(whole("left_hemisphere_"), (id, right) => right ? [] : regionOf(id)),
    cloud(whole("right_hemisphere_"), (id, right) => right ? regionOf(id) : []),
    ...customRegions ? [cloud(whole("custom_region_"), (id) => reports().groupsById.get(id)!)] : [],
    ...names.map((name, i) =>
      cloud(`per_section_meshview/${set.prefix}${name}_${ending}.json`, regionOf, i)
    ),
  ];
}

/** The maps, and the label file whose rows their cells number. */
function flatMaps({ options: { prefix } }: Outline, { names, reports }: Naming): Output[] {
  const labels = (): string[] =>
    reports().tables.regions.map(({ id, r, g, b, name }) =>
      `${[id, r, g, b, 1, 1, 1].join("\t")}\t"${name.replace(/[\n"]/g, " ")}"\n`
    );
  return [
    { path: `per_section_maps/${prefix}labels.label`, body: () => utf8(labels().join("")) },
    ...names.map((name, i): Output => ({
      path: `per_section_maps/${prefix}${name}.flat`,
      async body() {
        const { file, map } = reports().report.sections[i].drawing!;
        const ids = new Uint32Array(
          new Uint8Array(inflateSync(await file.read(...map!.regions))).buffer,
        );
        const rows = new Map(reports().tables.regions.map(({ id }, row) => [id, row]));
        return encodeFlat({ ...map!, regions: ids }, rows);
      },
    })),
  ];
}

/** What the files that tell of the whole job need beside the report. */
export interface Surroundings extends Naming {
  store(): Store;
  settings(manifest: Manifest): [string, unknown][];
}

function heatMaps({ options }: Outline, { store, reports }: Surroundings, set: ClassSet): Output[] {
  const names = options.intensity
    ? ["intensity"]
    : options.points
    ? ["objects"]
    : ["objects", "pixels"];
  return names.map((name) => ({
    path: `whole_series_heatmap/${set.prefix}${name}.nii.gz`,
    isHeavy: () => true,
    body: async () =>
      await (await import("./heat-map.ts")).heatMap(
        store(),
        reports().report,
        set,
        name === "objects" ? name : "amount",
      ),
  }));
}

/** Every file of a job but the manifest. */
export function listOutputs(outline: Outline, around: Surroundings): Output[] {
  const { prefix, tablesOnly, intensity, flat, heatmap, saveMasks, pyramids, geojson } =
    outline.options;
  const [{ names, reports }, sets] = [around, classSetsOf(outline)];
  const manifest = (): Manifest => makeManifest(reports().report, []);
  const groups = [
    [csvOutput(`${prefix}process_list.csv`, () => processList(reports().report))],
    ...sets.map((set) => tableOutputs(outline, around, set)),
  ];
  if (outline.measuring?.markers.length) {
    const body = (): Uint8Array => {
      const { columns, rows } = colocalisation(reports());
      return utf8([columns, ...rows].map(plainCsvRow).join(""));
    };
    groups.push([{ path: `whole_series_report/${prefix}colocalisation.csv`, body }]);
  }
  if (outline.webNutil) {
    const body = (): Uint8Array => jsonBytes(webNutilSettings(reports().report, manifest()), 2);
    groups.push([{ path: "webnutil_settings.json", body }]);
  }
  if (tablesOnly) return groups.flat();

  const eachSection = (
    folder: string,
    extension: string,
    piece: (section: CountedSection) => Piece,
    header?: () => string,
  ): void =>
    void groups.push(
      names.map((name, i) =>
        copied(
          `per_section_${folder}/${prefix}${name}.${extension}`,
          () => [piece(reports().report.sections[i])],
          header,
        )
      ),
    );
  groups.push([{
    path: `${prefix}report.html`,
    async body() {
      const made = manifest();
      return (await import("./html.ts")).htmlReport(reports().report, made, around.settings(made));
    },
  }]);
  eachSection("pictures", "png", (section) => pieceOf(section, "picture"));
  if (saveMasks) eachSection("masks", "dzip", (section) => pieceOf(section, "label"));
  if (pyramids) {
    eachSection("pyramids", pyramids === "tiff" ? "tif" : "dzip", ({ pyramid }) => pyramid!);
  }
  if (geojson) eachSection("cells", "geojson", ({ outlines }) => outlines!);
  if (flat) groups.push(flatMaps(outline, around));
  if (!intensity) {
    const header = (): string => objectHeader(reports().report.sections[0].drawing!.moreColumns);
    const rowsOf = (section: CountedSection): Piece => pieceOf(section, "objectRows");
    groups.push([
      copied(
        `whole_series_report/${prefix}objects.csv`,
        () => reports().report.sections.map(rowsOf),
        header,
      ),
    ]);
    eachSection("objects", "csv", rowsOf, header);
  }
  for (const set of sets) {
    if (!intensity) groups.push(clouds(outline, around, set, "objects"));
    if (hasPixelClouds(outline)) groups.push(clouds(outline, around, set, "pixels"));
    if (heatmap) groups.push(heatMaps(outline, around, set));
  }
  return groups.flat();
}

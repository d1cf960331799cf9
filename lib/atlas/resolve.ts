import { SectileError } from "../errors.ts";
import { requireEntry } from "../store/file.ts";
import { folderOf, join, nameOf } from "../store/location.ts";
import { type Entry, missingError, type Store } from "../store/store.ts";
import { type Atlas, OUTSIDE } from "./atlas.ts";
import { hasHierarchy, withBranchesAttached, withHierarchy } from "./hierarchy.ts";
import { checkRegions, parseLabels } from "./labels.ts";
import { isAtlasName, openNamedAtlas, openStoredAtlas } from "./library.ts";
import { openVolume } from "./open-volume.ts";
import { BRAINGLOBE } from "./packages/brainglobe.ts";
import { LOCALIZOOM } from "./packages/localizoom.ts";
import { NEUROINFO } from "./packages/neuroinfo.ts";
import { type AtlasPackage, bareAtlas, readRegions } from "./packages/package.ts";
import { SUIT } from "./packages/suit.ts";
import { sameShape } from "./volume.ts";

/** What the user says in place of what an atlas says itself. */
export interface AtlasOptions {
  orientation?: string;
  labels?: string;
  hierarchy?: string;
  hemispheres?: string;
  midline?: number;
  voxelSize?: number;
}

/** The files that are taken from beside a bare volume unless others are named. */
const COMPANIONS = { labels: "labels.csv", hierarchy: "structure_tree.csv" } as const;

const PACKAGES: AtlasPackage[] = [BRAINGLOBE, SUIT, NEUROINFO, LOCALIZOOM];
/** What to open in a folder, in order of preference. */
const IN_FOLDERS = [
  BRAINGLOBE.describedBy,
  SUIT.describedBy,
  /\.pack$/i,
  /\.xml$/i,
  /^annotation.*\.(nrrd|nii|gz)$/i,
];

async function onlyAtlasIn(store: Store, folder: string): Promise<Entry> {
  const entries = await Array.fromAsync(store.list(folder, "shallow"));
  const found =
    IN_FOLDERS.map((pattern) =>
      entries.filter(({ location }) =>
        pattern.test(nameOf(location)) && !nameOf(location).startsWith(".")
      )
    )
      .find((some) => some.length) ?? [];
  if (found.length === 1) return found[0];
  if (!entries.length) throw missingError(folder);
  const names = found.map(({ location }) => nameOf(location)).sort().join(", ");
  throw new SectileError(
    folder,
    `it holds ${names ? `several atlases: ${names}` : "no atlas"}. Give the atlas's file.`,
  );
}

async function openAtlas(store: Store, location: string, orientation?: string): Promise<Atlas> {
  const named = nameOf(location);
  const file = named === "atlas_description.json" ? undefined : await store.stat(location);
  const stored = file ? undefined : await openStoredAtlas(store, location);
  if (stored) return stored;
  const entry = file ??
    await onlyAtlasIn(store, named === "atlas_description.json" ? folderOf(location) : location);
  const kind = PACKAGES.find(({ describedBy }) => describedBy.test(nameOf(entry.location)));
  return await (kind ? kind.open(store, entry) : bareAtlas(store, { entry, orientation }));
}

async function addRegions(store: Store, atlas: Atlas, options: AtlasOptions): Promise<void> {
  const folder = atlas.volume && !atlas.regions.length
    ? folderOf(atlas.volume.entry.location)
    : undefined;
  const find = async (which: keyof typeof COMPANIONS): Promise<Entry | undefined> => {
    if (options[which]) return await requireEntry(store, options[which]);
    return folder ? await store.stat(join(folder, COMPANIONS[which])) : undefined;
  };
  const labels = await find("labels");
  if (labels) atlas.regions = await readRegions(store, atlas, labels, parseLabels);
  const tree = options.hierarchy || !hasHierarchy(atlas.regions)
    ? await find("hierarchy")
    : undefined;
  if (tree) {
    const regions = withHierarchy(
      atlas.regions,
      await readRegions(store, atlas, tree, parseLabels),
    );
    atlas.regions = checkRegions(regions, tree.location);
  }
  if (!atlas.regions.length) {
    throw new SectileError(
      atlas.volume?.entry.location,
      "the atlas has no region names. Give them with --labels.",
    );
  }
  atlas.regions = withBranchesAttached(atlas.regions);
  // At the end, since a .flat map's cells are row numbers in the label file.
  if (!atlas.regions.some(({ id }) => id === 0)) atlas.regions.push(OUTSIDE);
}

/** Applies the user's options to an atlas. */
export async function completeAtlas(
  store: Store,
  atlas: Atlas,
  options: AtlasOptions,
): Promise<Atlas> {
  const { orientation, voxelSize: size, midline = atlas.midline } = options;
  if (orientation && atlas.volume?.orientation !== orientation) {
    throw new SectileError(
      atlas.files[0]?.location,
      "this atlas knows its orientation. Leave out --orientation.",
    );
  }
  await addRegions(store, atlas, options);
  if (options.hemispheres) {
    atlas.hemispheres = {
      entry: await requireEntry(store, options.hemispheres),
      orientation: atlas.volume?.orientation,
    };
    atlas.files.push(atlas.hemispheres.entry);
  }
  const sides = atlas.hemispheres && await openVolume(store, atlas.hemispheres);
  if (sides && !sameShape(sides.shape, atlas.shape ??= sides.shape)) {
    throw new SectileError(
      atlas.hemispheres!.entry.location,
      `it is ${sides.shape.join(" × ")} voxels, but the atlas is ${atlas.shape.join(" × ")}. ` +
        "Give the hemisphere volume of this atlas.",
    );
  }
  return { ...atlas, midline, voxelUm: size ? [size, size, size] : atlas.voxelUm };
}

/** Reads an atlas's headers and labels, and none of its voxels. `atlas` is a name or a location. */
export async function resolveAtlas(
  store: Store,
  request: AtlasOptions & { atlas: string },
  library = "",
): Promise<Atlas> {
  const atlas = isAtlasName(request.atlas)
    ? await openNamedAtlas(store, library, request.atlas)
    : await openAtlas(store, request.atlas, request.orientation);
  return await completeAtlas(store, atlas, request);
}

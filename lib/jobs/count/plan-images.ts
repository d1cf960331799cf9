/** Which of a folder's images are the ones to count. */
import { SectileError } from "../../errors.ts";
import { refuseForeign } from "../../image/foreign.ts";
import type { Section } from "../../registration/series.ts";
import { few } from "../../report/words.ts";
import { fixedPart, splitGlob } from "../../store/glob.ts";
import { isWeb, nameOf } from "../../store/location.ts";
import type { Entry, Store } from "../../store/store.ts";
import { isHdf5Name, listFiles } from "../inputs.ts";
import { listImages, withTiles } from "../list-images.ts";
import { type Role, roleOf } from "../roles.ts";
import { type SceneFile, withScenes } from "../scenes.ts";
import type { Options } from "./options.ts";
import { settledAmong } from "./pair-images.ts";
import { isOfAnother, passedOver } from "./passed-over.ts";

export interface ListedImage extends SceneFile {
  problem?: string;
}

function wantedRoles({ instances, intensity, detect, points }: Options): Role[] {
  if (instances) return ["instances"];
  // Either could be meant for a threshold, so the two are left to be rivals.
  return detect ? ["raw", "probabilities"] : intensity || points ? ["raw"] : ["classes"];
}

/** Where a tool's outputs lie beside its inputs, only those of the kind that is counted. */
function sorted(files: Entry[], options: Options): { file: Entry; problem?: string }[] {
  const roles = wantedRoles(options);
  const isWanted = (file: Entry): boolean => roles.includes(roleOf(file).role);
  const hasPictures = !files.every(({ location }) => isHdf5Name(location));
  // HDF5 holds much else, so beside pictures it is taken only as a segmentation that no picture is.
  const families = [...Map.groupBy(files, (file) => roleOf(file).origin).values()].map((family) => {
    const pictures = family.filter(({ location }) => !isHdf5Name(location));
    return family.filter((file) =>
      !hasPictures || pictures.includes(file) ||
      (isWanted(file) && roleOf(file).role !== "raw" && !pictures.some(isWanted))
    );
  }).filter((family) => family.length);
  if (!families.some((family) => family.some(isWanted) && !family.every(isWanted))) {
    return families.flat().map((file) => ({ file }));
  }
  const problem = roles.includes("raw")
    ? "it is a segmentation, and its raw image is not beside it. Add that."
    : "it has no segmentation beside it, as the other images have. Segment or remove it; " +
      "Cellpose saves no mask where it finds no cell.";
  return families.flatMap((family) =>
    family.some(isWanted)
      ? family.filter(isWanted).map((file) => ({ file }))
      : [{ file: family[0], problem }]
  );
}

/** Says so if a raw image is counted as it is, while a segmentation of it lies unused. */
async function unusedWarnings(store: Store, options: Options, taken: Entry[]): Promise<string[]> {
  const location = options.images!;
  if (options.intensity || options.points || isWeb(location) || splitGlob(location)) return [];
  const raw = new Set(
    taken.map(roleOf).flatMap(({ role, origin }) => role === "raw" ? origin : []),
  );
  const unused =
    (await listFiles(store, location, (name) => isHdf5Name(name) || /_seg\.npy$/.test(name)))
      .filter((file) => {
        const { role, origin } = roleOf(file);
        return raw.has(origin) &&
          (options.detect ? role === "probabilities" : role !== "raw" && role !== "by-product");
      }).map((file) => nameOf(file.location));
  if (!unused.length) return [];
  const remedy = unused[0].endsWith(".npy")
    ? "Cellpose's _seg.npy is not read: save its masks as PNG or TIFF"
    : `To count those, give --images '${location}/*${unused[0].slice(unused[0].lastIndexOf("_"))}'`;
  return [
    `The images that are counted may be the raw ones, since beside them lie ${
      few(unused)
    }. ${remedy}.`,
  ];
}

export async function planImages(
  store: Store,
  options: Options,
  sections: Section[],
): Promise<{ images: ListedImage[]; listed: Entry[]; warnings: string[] }> {
  const location = options.images;
  if (!location) return { images: [], listed: [], warnings: [] };
  const listed = (await listImages(store, location, sections)).filter((file) =>
    !isOfAnother(file.location, fixedPart(location), options)
  );
  if (!listed.length) {
    for (const other of isWeb(location) ? [] : await listFiles(store, location, () => true)) {
      refuseForeign(other.location, new Uint8Array(0));
    }
    const { warnings: [below] } = await passedOver(
      store,
      { ...options, points: undefined },
      sections,
      new Set(),
    );
    throw new SectileError(location, `there are no images here. ${below ?? "Check the path."}`);
  }
  const chosen = sorted(listed, options);
  const files = await withTiles(store, chosen.map(({ file }) => file));
  return {
    listed,
    images: (await withScenes(
      store,
      files,
      options.z && options.instances ? undefined : settledAmong(files, sections, options),
    )).map((
      image,
      i,
    ) => ({
      ...image,
      problem: chosen[i].problem,
    })),
    warnings: await unusedWarnings(store, options, files),
  };
}

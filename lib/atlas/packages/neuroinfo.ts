import { SectileError } from "../../errors.ts";
import { readText } from "../../text/decode.ts";
import { parseNumber } from "../../text/table.ts";
import type { Element } from "../../text/xml.ts";
import { parseOntology } from "../labels.ts";
import { axesOf } from "../orientation.ts";
import type { Axes } from "../volume.ts";
import { type AtlasPackage, bareAtlas, beside, readRegions, type VolumeAtlas } from "./package.ts";

const DIRECTIONS = new Map(Object.entries({
  left: "L",
  right: "R",
  anterior: "A",
  rostral: "A",
  posterior: "P",
  caudal: "P",
  superior: "S",
  dorsal: "S",
  inferior: "I",
  ventral: "I",
}));
/** The cosine of 1°: a plane tilted further is not at one x. */
const UPRIGHT = 0.99985;

function vectorOf(element: Element | undefined): number[] {
  return ["x", "y", "z"].map((axis) => parseNumber(element?.attributes[axis] ?? ""));
}

/** The plane is given in µm along the file's own axes, with a normal that points left. */
function midlineOf(plane: Element[], atlas: VolumeAtlas, axes: Axes, file: string): number {
  const [point, normal] = ["point", "normal"].map((wanted) =>
    vectorOf(plane.find(({ name }) => name === wanted))
  );
  const across = axes.findIndex(({ axis }) => axis === 0);
  const { flipped } = axes[across];
  const position = point[across] / (atlas.voxelUm?.[0] ?? NaN);
  const leftward = (flipped ? normal[across] : -normal[across]) / Math.hypot(...normal);
  if (leftward >= UPRIGHT && position > 0 && position < atlas.shape[0]) {
    return flipped ? atlas.shape[0] - position : position;
  }
  throw new SectileError(
    file,
    "its <midsagittal-plane> is tilted, or does not agree with its orientation and voxel size. " +
      "Remove it, and give --midline or --hemispheres.",
  );
}

export const NEUROINFO: AtlasPackage = {
  describedBy: /\.xml$/i,
  async open(store, description) {
    const file = description.location;
    const { parseXml } = await import("../../text/xml.ts");
    const { elements, whole } = parseXml(await readText(store, description), file);
    const textOf = (wanted: string, inside?: string): string => {
      const found = elements.find(({ name, parent }) =>
        name === wanted && (!inside || parent?.name === inside)
      );
      if (whole && found?.text.trim()) return found.text.trim();
      throw new SectileError(
        file,
        `it has no <${wanted}>, or is cut short. Give a NeuroInfo atlas's XML file.`,
      );
    };
    const words = ["x-axis", "y-axis", "z-axis"].map((axis) => textOf(axis));
    const orientation = words.map((word) => DIRECTIONS.get(word.toLowerCase())).join("");
    const axes = axesOf(orientation);
    if (!axes) {
      throw new SectileError(
        file,
        `its axes (${words.join(", ")}) are not three directions. Correct them.`,
      );
    }
    const entry = await beside(store, description, textOf("anatomy-image", "annotation"));
    const atlas = await bareAtlas(store, { entry, orientation });
    atlas.regions = await readRegions(
      store,
      atlas,
      await beside(store, description, textOf("ontology")),
      parseOntology,
    );
    const plane = elements.filter(({ parent }) => parent?.name === "midsagittal-plane");
    if (plane.length) atlas.midline = midlineOf(plane, atlas, axes, file);
    return { ...atlas, name: textOf("name", "atlas"), files: [description, ...atlas.files] };
  },
};

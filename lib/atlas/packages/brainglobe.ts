import * as z from "zod";
import { folderOf, join } from "../../store/location.ts";
import { readText } from "../../text/decode.ts";
import { parseJson, validate } from "../../json.ts";
import { parseLabels } from "../labels.ts";
import { axesOf } from "../orientation.ts";
import { shapeOf } from "../volume.ts";
import { type AtlasPackage, bareAtlas, beside, readRegions } from "./package.ts";

const metadataSchema = z.object({
  orientation: z.string().refine(axesOf, "expected three letters, such as asr").default("asr"),
  resolution: z.array(z.number().positive()).length(3),
});

/** BrainGlobe names the side where each axis begins, and lists the slowest axis first. */
function orientationOf(origin: string): string {
  return [...origin.toUpperCase()].reverse().map((side) => "LRPAIS"["RLAPSI".indexOf(side)]).join(
    "",
  );
}

export const BRAINGLOBE: AtlasPackage = {
  describedBy: /^metadata\.json$/,
  async open(store, description) {
    const file = description.location;
    const metadata = validate(
      metadataSchema,
      parseJson(await readText(store, description), file),
      file,
    );
    const orientation = orientationOf(metadata.orientation);
    const atlas = await bareAtlas(store, {
      entry: await beside(store, description, "annotation.tiff"),
      orientation,
    });
    atlas.regions = await readRegions(
      store,
      atlas,
      await beside(store, description, "structures.json"),
      parseLabels,
    );
    const sides = await store.stat(join(folderOf(file), "hemispheres.tiff"));
    return {
      ...atlas,
      voxelUm: shapeOf(metadata.resolution.toReversed(), axesOf(orientation)!),
      hemispheres: sides && { entry: sides, orientation },
      files: [description, ...atlas.files, ...sides ? [sides] : []],
    };
  },
};

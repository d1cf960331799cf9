import { nameOf } from "../../store/location.ts";
import { parseLabels } from "../labels.ts";
import { type AtlasPackage, bareAtlas, beside, readRegions } from "./package.ts";

const VOLUME = /^(atl-.+)_space-SUIT_dseg\.nii(\.gz)?$/;

/** One parcellation of a SUIT collection: a NIfTI volume and its `.lut`. */
export const SUIT: AtlasPackage = {
  describedBy: VOLUME,
  async open(store, entry) {
    const name = VOLUME.exec(nameOf(entry.location))![1];
    const atlas = await bareAtlas(store, { entry });
    atlas.regions = await readRegions(
      store,
      atlas,
      await beside(store, entry, `${name}.lut`),
      parseLabels,
    );
    return { ...atlas, name };
  },
};

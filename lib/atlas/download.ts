import { createHash } from "node:crypto";
import { SectileError } from "../errors.ts";
import { join } from "../store/location.ts";
import type { Store } from "../store/store.ts";

/** LocaliZoom's copies of the public atlases, at the commit that the checksums are of. */
const SOURCE =
  "https://raw.githubusercontent.com/Tevemadar/LocaliZoom/492eef3ca4f6e3e2ae3ff715d4dea15398281152";

/** The SHA-256 of each atlas's `.json` and `.pack`. */
const CHECKSUMS = new Map(Object.entries({
  ABA_Mouse_CCFv2_25um: {
    json: "e59c01e083f293069ace2649ea101e023adec4cceaeb1648c229d133ecfbc5a2",
    pack: "908b1c577927c70eb0809fc58b9d1a5e6f2e2f1f1b8b21070d9632ee2bc6c8a2",
  },
  ABA_Mouse_CCFv3_2015_25um: {
    json: "8c6c8b521dea3f6775f702288fdf46507c27824b7c579975c49344ded1caf6ed",
    pack: "3401a70a07e4f51030d5226dc00d2908c770da874295163ef271560aaa0692a2",
  },
  ABA_Mouse_CCFv3_2017_25um: {
    json: "82ad2c8bfb5d0af7705e3d47b8289dba37cdc817283c74594be8aa4bb85014c7",
    pack: "f64cd802c26734fdabc3d2066994b6e60773003dc906464be9243dfccafecfdb",
  },
  WHS_SD_Rat_v2_39um: {
    json: "25cb1cec957c190694b5a11bcde547b290b72f6d1b79645f8172defc6373b9f0",
    pack: "e37604f0c29d214e48ccff7962bafd177f5f58929e8f72a1963934690767a5f5",
  },
  WHS_SD_Rat_v3_39um: {
    json: "9a6c6be393dbad9dd50426aa83e0ff18c1886d0109636de72c8e5e55b7a6e674",
    pack: "34e31704a50eb796a84de53568ac923b16776557914c1a8f6368789528d5670c",
  },
  WHS_SD_Rat_v4_39um: {
    json: "6772d1348d2363ea6272f62aed215101ed4b1782301eb7104bc9643a824f5737",
    pack: "c1829e7142eba0715f5e8c110bfa8bd8c6f0da3ff25969455a08b947c949ee1c",
  },
}));

/** Fetches a public atlas into `folder`, and returns the location to open it by. */
export async function downloadAtlas(
  store: Store,
  name: string,
  folder: string,
  mirror = SOURCE,
): Promise<string> {
  const checksums = CHECKSUMS.get(name);
  if (!checksums) {
    const known = [...CHECKSUMS.keys()].join(", ");
    throw new SectileError(
      undefined,
      `"${name}" is not a public atlas (${known}). Give its file too.`,
    );
  }
  for (const [extension, checksum] of Object.entries(checksums)) {
    const from = join(mirror, `${name}.${extension}`);
    const bytes = await store.get(from);
    if (!bytes || createHash("sha256").update(bytes).digest("hex") !== checksum) {
      const problem = bytes ? "the download has the wrong checksum" : "the file is not there";
      throw new SectileError(from, `${problem}. Try again, or give the atlas's file.`);
    }
    await store.put(join(folder, `${name}.${extension}`), bytes);
  }
  return join(folder, `${name}.json`);
}

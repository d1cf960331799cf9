import * as z from "zod";
import { normalise } from "../../lib/stain/normalise-file.ts";
import { openStore, UNRESTRICTED } from "../../lib/store/open.ts";
import { convertEach } from "./each-image.ts";
import { checked, flagsOf, parseFlags, type Usage } from "./flags.ts";
import { EXIT } from "./terminal.ts";

const SHAPE = {
  reference: z.string().meta({ title: "FILE", description: "The image whose colours to take" }),
  out: z.string().meta({
    title: "FILE|DIR",
    description: "A .tif, .dzip or .png file, or a folder for TIFFs",
  }),
  method: z.enum(["reinhard", "macenko", "vahadane"]).optional().meta({
    title: "NAME",
    description: "reinhard, macenko (the default) or vahadane",
  }),
};

const USAGE: Usage = {
  synopsis: "normalise IMAGE|DIR --reference FILE --out FILE|DIR [options]",
  about:
    'Writes brightfield images in the stain colours of a reference. To count, there is no need:\n"quantify --normalise" does it as it reads.',
  flags: flagsOf(SHAPE),
  operands: [1, 1],
  examples: ["normalise slides --reference slides/s001.svs --method vahadane --out matched"],
};

export async function run(args: string[]): Promise<number> {
  const parsed = parseFlags(args, USAGE);
  if (!parsed) return EXIT.ok;
  const options = checked(SHAPE, parsed.values);
  const files = {
    input: parsed.operands[0],
    out: options.out,
    extensions: ["tif", "tiff", "dzip", "png"],
  };
  return await convertEach(
    openStore(UNRESTRICTED),
    files,
    ({ location }, out) => normalise({ ...options, image: location, out }),
  );
}

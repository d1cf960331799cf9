import { folded } from "../../lib/engine/publish/present.ts";
import { publishFile, type SingleFile, surveyFile } from "../../lib/engine/publish/single-file.ts";
import { messageOf, SectileError } from "../../lib/errors.ts";
import { isImageName, listFiles } from "../../lib/jobs/inputs.ts";
import { stemOf } from "../../lib/registration/names.ts";
import { isOwnImage } from "../../lib/slide/recognise.ts";
import { join, toLocation } from "../../lib/store/location.ts";
import type { Body, Entry, Store } from "../../lib/store/store.ts";
import { printable } from "../../lib/text/terminal.ts";
import { EXIT, UsageError } from "./terminal.ts";

interface Conversion {
  command: string;
  input: string;
  out: string;
  extensions: string[];
  /** What is read besides the images. */
  inputs?: Entry[];
}

/**
 * Converts one image or a folder of them, and goes on past those that fail. `out` is a file if it
 * has one of `extensions`, and otherwise a folder for files with the first of them.
 */
export async function convertEach(
  store: Store,
  { command, input, out, extensions, inputs = [] }: Conversion,
  convert: (image: Entry, target: string) => Promise<Body>,
): Promise<number> {
  const images = await listFiles(store, toLocation(input), isImageName);
  if (!images.length) {
    throw new SectileError(toLocation(input), "there are no images here. Check the path.");
  }
  const single = extensions.some((extension) => out.toLowerCase().endsWith(`.${extension}`));
  const targets = images.map(({ location }) =>
    single ? toLocation(out) : join(toLocation(out), `${stemOf(location)}.${extensions[0]}`)
  );
  if (
    new Set(targets.map(folded)).size < targets.length ||
    images.some(({ location }) => targets.includes(location))
  ) {
    throw new UsageError(
      "--out: a result would replace an image or another result. Give a folder of its own.",
    );
  }
  const all = [...images, ...inputs];
  const files = images.map((source, i): SingleFile => ({
    target: targets[i],
    owner: command,
    source,
    named: single,
    inputs: all,
    recognise: (file) => isOwnImage(store, file),
  }));
  for (const file of files) await surveyFile(store, file);
  let failures = 0;
  for (const [i, image] of images.entries()) {
    try {
      await publishFile(store, files[i], () => convert(image, targets[i]));
      console.log(printable(targets[i]));
    } catch (error) {
      if (images.length === 1 || !(error instanceof SectileError)) throw error;
      console.error(`Failed: ${printable(messageOf(error))}`);
      failures++;
    }
  }
  return failures ? EXIT.partial : EXIT.ok;
}

/** From what the user typed to a model's main file: a descriptor, or else a bare network. */
import { posix } from "node:path";
import { optional, SectileError } from "../errors.ts";
import { folderOf, isWeb, nameOf } from "../store/location.ts";
import { missingError, type Store } from "../store/store.ts";
import { type Contents, folderContents, zipContents } from "./contents.ts";

export interface Place {
  root: string;
  contents: Contents;
  /** The network, if that is what was given. */
  weights?: string;
  /** The package's descriptor or, with `weights`, all that lie beside it. */
  descriptors: string[];
}

const USUAL_NAMES = ["bioimageio.yaml", "rdf.yaml"];
const DESCRIPTOR = /(^|[./])(bioimageio|rdf)\.ya?ml$/i;
const EXPECTED = "Give an .onnx file, or a bioimage.io package's folder, ZIP or bioimageio.yaml.";

async function descriptorsIn(store: Store, folder: string, contents: Contents): Promise<string[]> {
  if (isWeb(folder)) {
    // A web server cannot list, and may answer "forbidden" for a file that is not there.
    const entries = await Promise.all(USUAL_NAMES.map((name) => optional(contents.entryOf(name))));
    return USUAL_NAMES.filter((_, i) => entries[i]);
  }
  const listed = await Array.fromAsync(store.list(folder, "shallow"), (e) => nameOf(e.location));
  return listed.filter(isDescriptor).sort();
}

/** macOS leaves a file whose name starts with "._" beside each that it copies or zips. */
function isDescriptor(name: string): boolean {
  return DESCRIPTOR.test(name) && !posix.basename(name).startsWith("._");
}

/** A package often has the same descriptor under both of the usual names. */
export function mainDescriptor(names: string[], location: string): string {
  const oneFolder = new Set(names.map(posix.dirname)).size === 1;
  const usual = USUAL_NAMES.flatMap((own) => names.filter((name) => posix.basename(name) === own));
  if (names.length === 1 || (oneFolder && usual.length)) return usual[0] ?? names[0];
  throw new SectileError(
    location,
    names.length
      ? `it has several descriptors (${names.join(", ")}). Give the one that you mean.`
      : `it has no bioimageio.yaml or rdf.yaml. ${EXPECTED}`,
  );
}

export async function locate(store: Store, location: string): Promise<Place> {
  const inFolder = (root: string): Contents => folderContents(store, root, (at) => store.stat(at));
  const [name, entry] = [nameOf(location), await store.stat(location)];
  if (!entry) {
    if (/\.(onnx|zip|ya?ml)$/i.test(name)) throw missingError(location);
    const contents = inFolder(location);
    const found = await descriptorsIn(store, location, contents);
    if (found.length) {
      return { root: location, contents, descriptors: [mainDescriptor(found, location)] };
    }
    throw new SectileError(location, `there is no such file, nor a package here. ${EXPECTED}`);
  }
  if (/\.zip$/i.test(name)) {
    const contents = await zipContents(store, entry);
    const main = mainDescriptor(contents.names.filter(isDescriptor), location);
    return { root: location, contents, descriptors: [main] };
  }
  const root = folderOf(location);
  const contents = inFolder(root);
  if (/\.ya?ml$/i.test(name)) return { root, contents, descriptors: [name] };
  if (!/\.onnx$/i.test(name)) {
    throw new SectileError(location, `Sectile runs only ONNX networks. ${EXPECTED}`);
  }
  return { root, contents, weights: name, descriptors: await descriptorsIn(store, root, contents) };
}

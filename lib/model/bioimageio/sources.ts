/** The files that a descriptor names. */
import { posix } from "node:path";
import { z } from "zod";
import { SectileError } from "../../errors.ts";
import { validate } from "../../json.ts";
import { nameOf, schemeOf } from "../../store/location.ts";
import { parseDocument } from "./document.ts";

export interface Source {
  /** Within the package. */
  name: string;
  sha256?: string | null;
}

export interface Sources {
  name?: string;
  weights: Source;
  sideFile?: Source;
  testInputs: Source[];
  testOutputs: Source[];
}

const FILE = z.object({ source: z.string().min(1), sha256: z.string().nullish() });
const TESTED = z.array(z.object({ test_tensor: FILE.nullish() }));
const PATHS = z.array(z.string().transform((source) => ({ source }))).nullish();
const SOURCES = z.object({
  name: z.coerce.string().nullish(),
  weights: z.looseObject({ onnx: FILE.extend({ external_data: FILE.nullish() }).nullish() }),
  inputs: TESTED,
  outputs: TESTED,
  test_inputs: PATHS,
  test_outputs: PATHS,
});

/** An address is never fetched. It stands for the file of its name, which ends before Zenodo's "/content". */
function pathOf(source: string): string {
  if (!schemeOf(source)) return source.replaceAll("\\", "/");
  return posix.basename(nameOf(source.replace(/\/content$/, "")));
}

/** `descriptor` is its own name within the package. */
export function readSources(bytes: Uint8Array, descriptor: string, file: string): Sources {
  const found = validate(SOURCES, parseDocument(bytes, file).content, file);
  const { onnx } = found.weights;
  if (!onnx) {
    const others = Object.keys(found.weights).filter((format) => found.weights[format]);
    throw new SectileError(
      file,
      `it has no ONNX weights${others.length ? `, only ${others.join(" and ")}` : ""}. ` +
        "Export the network to ONNX, and add it under weights.onnx.",
    );
  }
  const sourceOf = ({ source, sha256 }: z.infer<typeof FILE>): Source => (
    { name: posix.join(posix.dirname(descriptor), pathOf(source)), sha256 }
  );
  const tensorsOf = (tensors: z.infer<typeof TESTED>): z.infer<typeof FILE>[] =>
    tensors.every(({ test_tensor }) => test_tensor) ? tensors.map((one) => one.test_tensor!) : [];
  return {
    name: found.name || undefined,
    weights: sourceOf(onnx),
    sideFile: onnx.external_data ? sourceOf(onnx.external_data) : undefined,
    testInputs: (found.test_inputs ?? tensorsOf(found.inputs)).map(sourceOf),
    testOutputs: (found.test_outputs ?? tensorsOf(found.outputs)).map(sourceOf),
  };
}

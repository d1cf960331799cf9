/** The files in which an ONNX model keeps its weights, where they are not in the model itself. */
import { PbfReader } from "pbf";
import { blame } from "../errors.ts";

/** The fields of onnx.proto that can lead to a tensor's `external_data`, and their messages. */
const FIELDS: Record<string, Record<number, string | undefined>> = {
  model: { 7: "graph", 25: "function" },
  function: { 7: "node" },
  graph: { 1: "node", 5: "tensor", 15: "sparse" },
  node: { 5: "attribute" },
  attribute: { 5: "tensor", 6: "graph", 10: "tensor", 11: "graph", 22: "sparse", 23: "sparse" },
  sparse: { 1: "tensor", 2: "tensor" },
  tensor: { 13: "entry" },
  entry: { 1: "key", 2: "value" },
};

function walk(bytes: Uint8Array, message: string, paths: Set<string>): Map<string, Uint8Array> {
  const reader = new PbfReader(bytes);
  const fields = reader.readFields((tag, found) => {
    const inner = FIELDS[message][tag];
    if (!inner) return;
    const content = reader.readBytes();
    found.set(inner, content);
    if (inner in FIELDS && reader.pos <= bytes.length) walk(content, inner, paths);
  }, new Map<string, Uint8Array>());
  if (reader.pos > bytes.length) throw new Error("it is truncated");
  const text = (field: string): string => new TextDecoder().decode(fields.get(field));
  if (message === "entry" && text("key") === "location") paths.add(text("value"));
  return fields;
}

/** Their paths from the model's folder, as the model spells them. */
export function sideFilesOf(bytes: Uint8Array, file: string): string[] {
  const paths = new Set<string>();
  try {
    if (!walk(bytes, "model", paths).has("graph")) throw new Error("it has no graph");
  } catch (error) {
    throw blame(file, "this is not a whole ONNX model", error);
  }
  return [...paths].sort();
}

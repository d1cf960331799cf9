/** Runs an ONNX model: tensors in, tensors out. It knows nothing of what they hold. */
import type { InferenceSession, Tensor as RuntimeTensor } from "onnxruntime-web/wasm";
import { messageOf, SectileError } from "../errors.ts";
import type { Store } from "../store/store.ts";
import { contentsOf, type ModelFiles } from "./contents.ts";
import { loadRuntime, type Runtime } from "./runtime.ts";
import type { Tensor } from "./tensor.ts";

/** An input or output as the model declares it. A size that is free has a name, or "?". */
export interface Port {
  name: string;
  type: string;
  shape: readonly (number | string)[];
}

export interface Session {
  /** The file to name in an error. */
  location: string;
  runtime: Runtime["name"];
  warnings: string[];
  inputs: Port[];
  outputs: Port[];
  /** Takes and gives tensors in the order of the ports, and converts them to and from their types. */
  run(inputs: Tensor[]): Promise<Tensor[]>;
}

const KEPT_SESSIONS = 2;
const INPUT_ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
};

/** By digest, the most recently used last. Their memory is not the garbage collector's to free. */
const kept = new Map<string, InferenceSession>();
let queue: Promise<unknown> = Promise.resolve();

function causeOf(error: unknown): string {
  return messageOf(error).replace(/^.*ERROR_MESSAGE: /s, "").split("\n")[0].slice(0, 300);
}

async function create(store: Store, model: ModelFiles): Promise<InferenceSession> {
  const [{ library }, contents] = await Promise.all([loadRuntime(), contentsOf(store, model)]);
  const graph = await contents.read(model.weights);
  const externalData = await Promise.all(
    model.sideFiles.map(async ({ path, name }) => ({ path, data: await contents.read(name) })),
  );
  return await library.InferenceSession.create(graph, {
    externalData,
    // Workers are the parallelism.
    intraOpNumThreads: 1,
    interOpNumThreads: 1,
    // It allocates a second run's memory anew, which is slower and takes more.
    enableMemPattern: false,
    logSeverityLevel: 4,
  }).catch((error) => {
    throw new SectileError(
      model.location,
      `ONNX Runtime cannot load the model (${causeOf(error)}). Export or copy it again.`,
    );
  });
}

/** A thread's calls take turns, so no session is released in use. One that was is made again. */
function inTurn<T>(
  store: Store,
  model: ModelFiles,
  use: (session: InferenceSession) => T | Promise<T>,
): Promise<T> {
  const result = queue.then(async () => {
    const session = kept.get(model.digest) ?? await create(store, model);
    kept.delete(model.digest);
    kept.set(model.digest, session);
    for (const [digest, old] of [...kept].slice(0, -KEPT_SESSIONS)) {
      kept.delete(digest);
      await old.release();
    }
    return await use(session);
  });
  queue = result.catch(() => {});
  return result;
}

function portOf(value: InferenceSession.ValueMetadata): Port {
  if (!value.isTensor) return { name: value.name, type: "not a tensor", shape: [] };
  return { name: value.name, type: value.type, shape: value.shape.map((size) => size || "?") };
}

function toRuntime({ library }: Runtime, port: Port, { data, shape }: Tensor): RuntimeTensor {
  if (!(port.type in INPUT_ARRAYS)) throw new Error(`inputs of ${port.type} are not supported`);
  const type = port.type as keyof typeof INPUT_ARRAYS;
  const values = type === "float32" ? data : new INPUT_ARRAYS[type](data);
  if (type.startsWith("uint") && data.some((value, i) => Math.trunc(value) !== values[i])) {
    throw new Error(`the values do not fit its input of ${type}`);
  }
  return new library.Tensor(type, values, shape);
}

function fromRuntime({ type, data, dims }: RuntimeTensor): Tensor {
  if (data instanceof Float32Array) return { data, shape: dims };
  if (!/^(float64|u?int(8|16|32|64)|bool)$/.test(type)) {
    throw new Error(`outputs of ${type} are not supported`);
  }
  return { data: Float32Array.from(data as ArrayLike<number | bigint>, Number), shape: dims };
}

export async function openSession(store: Store, model: ModelFiles): Promise<Session> {
  const runtime = await loadRuntime();
  const [inputs, outputs] = await inTurn(
    store,
    model,
    (session) => [session.inputMetadata.map(portOf), session.outputMetadata.map(portOf)],
  );
  const run = (tensors: Tensor[]): Promise<Tensor[]> =>
    inTurn(store, model, async (session) => {
      try {
        const results = await session.run(Object.fromEntries(
          inputs.map((port, i) => [port.name, toRuntime(runtime, port, tensors[i])]),
        ));
        return outputs.map(({ name }) => fromRuntime(results[name]));
      } catch (error) {
        const given = tensors.map(({ shape }) => shape.join(" × ")).join(" and ");
        throw new SectileError(model.location, `it fails on ${given} values (${causeOf(error)}).`);
      }
    });
  const { name, warnings } = runtime;
  return { location: model.location, runtime: name, warnings, inputs, outputs, run };
}

/** For an error about a model that does not fit. */
export function signatureOf({ inputs, outputs }: Session): string {
  const list = (ports: Port[]): string =>
    ports.map(({ name, type, shape }) => `${name} (${shape.join(" × ") || "no shape"}, ${type})`)
      .join(", ") || "nothing";
  return `It takes ${list(inputs)} and gives ${list(outputs)}.`;
}

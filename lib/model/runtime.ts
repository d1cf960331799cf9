/** ONNX Runtime: the native build where it is installed, and else the WebAssembly one. */
import { messageOf, SectileError } from "../errors.ts";
import { type Library, loadNative, NATIVE_PACKAGE } from "./native.ts";

export interface Runtime {
  name: "native" | "wasm";
  library: Library;
  warnings: string[];
}

/** `wasm`, or the folder in which the native build was installed. */
export const RUNTIME_VARIABLE = "SECTILE_ONNX_RUNTIME";
/** A bundle has the WebAssembly beside it under this name. */
export const BUNDLED_WASM = "onnxruntime.wasm";

export function packagedWasm(): URL {
  return new URL(import.meta.resolve("onnxruntime-web/ort-wasm-simd-threaded.wasm"));
}

/**
 * The browsers' build, since Node's replaces the global `Worker`. As it loads it takes the origin
 * for a URL, and a Worker's is "null", so that is hidden meanwhile.
 */
async function importWasm(): Promise<typeof import("onnxruntime-web/wasm")> {
  const opaque = globalThis.location?.origin === "null";
  if (opaque) Object.defineProperty(location, "origin", { value: undefined, configurable: true });
  try {
    return await import("onnxruntime-web/wasm");
  } finally {
    if (opaque) Reflect.deleteProperty(location, "origin");
  }
}

async function loadWasm(warnings: string[] = []): Promise<Runtime> {
  const library = await importWasm();
  library.env.logLevel = "fatal";
  library.env.wasm.numThreads = 1;
  library.env.wasm.wasmBinary = await Deno.readFile(new URL(BUNDLED_WASM, import.meta.url))
    .catch(() => Deno.readFile(packagedWasm()));
  return { name: "wasm", library, warnings };
}

async function choose(): Promise<Runtime> {
  const asked = Deno.env.get(RUNTIME_VARIABLE) || undefined;
  if (asked === "wasm") return await loadWasm();
  let library: Library | undefined;
  try {
    library = loadNative(asked);
  } catch (error) {
    const cause = messageOf(error).split("\n")[0];
    return await loadWasm([
      `${NATIVE_PACKAGE} was not loaded (${cause}), so the slower WebAssembly runtime is used.`,
    ]);
  }
  if (library) return { name: "native", library, warnings: [] };
  if (!asked) return await loadWasm();
  throw new SectileError(
    asked,
    `${NATIVE_PACKAGE} is not installed here. Set ${RUNTIME_VARIABLE} to its folder, or to wasm.`,
  );
}

let loading: Promise<Runtime> | undefined;

export function loadRuntime(): Promise<Runtime> {
  return loading ??= choose();
}

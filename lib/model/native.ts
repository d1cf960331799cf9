/** onnxruntime-node, which reports to Microsoft unless it is told not to before it loads. */
import { createRequire } from "node:module";
import { resolve } from "node:path";
import type { InferenceSession, Tensor } from "onnxruntime-web/wasm";

/** What the two builds of ONNX Runtime have in common. */
export interface Library {
  InferenceSession: typeof InferenceSession;
  Tensor: typeof Tensor;
}

export const NATIVE_PACKAGE = "onnxruntime-node";
/** The release that is known to obey the switch. Look at a new one before raising this. */
export const NATIVE_VERSION = "1.30.0";
const RELEASE = NATIVE_VERSION.replace(/\.\d+$/, "");
const SWITCH = "ORT_DISABLE_TELEMETRY";

/** `Deno.env` is the process's own environment, which native code reads, in a Worker too. */
function switchTelemetryOff(): void {
  // The Windows build does not read the variable, and its binding has no other switch.
  if (Deno.build.os === "windows") throw new Error("its telemetry cannot be stopped on Windows");
  // Writing the environment while another thread reads it is unsafe, so it is written only once.
  if (Deno.env.get(SWITCH) !== "1") Deno.env.set(SWITCH, "1");
  if (Deno.env.get(SWITCH) !== "1") throw new Error(`${SWITCH} cannot be set`);
}

/**
 * Loads it from `folder`'s node_modules, or else from Sectile's. It is required, not imported, so
 * that neither Deno nor the bundler fetches its 288 MB. Gives nothing if it is not installed.
 */
export function loadNative(folder?: string): Library | undefined {
  const require = createRequire(folder ? resolve(folder, "index.js") : import.meta.url);
  let version: string;
  try {
    ({ version } = require(`${NATIVE_PACKAGE}/package.json`));
  } catch {
    return undefined;
  }
  if (!version.startsWith(`${RELEASE}.`)) throw new Error(`it is ${version}, not ${RELEASE}`);
  switchTelemetryOff();
  return require(NATIVE_PACKAGE);
}

// AssemblyScript, compiled to ../kernels.wasm by `deno task wasm`.
export { multiplyColours, recolour } from "./recolour.ts";
export { scan, setRule } from "./scan.ts";
export { unfilter } from "./unfilter.ts";

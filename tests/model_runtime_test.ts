/** The native runtime here is always a stand-in, which notes what it saw as it loaded. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { probabilityModel, withFiles } from "./support/onnx.ts";
import { command, ROOT } from "./support/project.ts";

const source = (path) => JSON.stringify(new URL(path, import.meta.url).href);

/** It asks the C library, as the real one does. */
const STAND_IN = `
  const libc = Deno.dlopen(Deno.build.os === "darwin" ? "libSystem.dylib" : "libc.so.6", {
    getenv: { parameters: ["buffer"], result: "pointer" },
  });
  const value = libc.symbols.getenv(new TextEncoder().encode("ORT_DISABLE_TELEMETRY\\0"));
  console.log("loaded with", value && Deno.UnsafePointerView.getCString(value));
`;
const LOAD = `
  const { name, warnings } = await (await import(${
  source("../lib/model/runtime.ts")
})).loadRuntime();
  console.log(name, ...warnings);
`;

/** What `script` prints in a Worker. */
function inWorker(script, { version = "1.30.0", runtime, flags = [] } = {}) {
  return withFiles({
    "node_modules/onnxruntime-node/package.json": JSON.stringify({ version }),
    "node_modules/onnxruntime-node/index.js": STAND_IN,
    "main.js": 'new Worker(import.meta.resolve("./worker.js"), { type: "module" });',
    "worker.js": `try { ${script} } catch (error) { console.log(error.message); } close();`,
    "model.onnx": probabilityModel(),
  }, async (folder) => {
    const config = ["--config", join(ROOT, "deno.json")];
    const { stdout, stderr } = await command(
      Deno.execPath(),
      ["run", "-A", "--quiet", ...flags, ...config, "main.js"],
      { cwd: folder, env: { ORT_DISABLE_TELEMETRY: "0", SECTILE_ONNX_RUNTIME: runtime ?? folder } },
    );
    return (stdout + stderr).trim();
  });
}

Deno.test("telemetry is off in the process before the native runtime loads", async () => {
  assert.equal(await inWorker(LOAD), "loaded with 1\nnative");
});

Deno.test("the native runtime is not loaded where telemetry may stay on", async () => {
  const asWindows =
    'Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "windows" } });';
  const said = await Promise.all([
    inWorker(LOAD, { flags: ["--deny-env=ORT_DISABLE_TELEMETRY"] }),
    inWorker(`Deno.env.set = () => {}; ${LOAD}`),
    inWorker(LOAD, { version: "1.31.0" }),
    inWorker(`await import(${source("../lib/model/runtime.ts")}); ${asWindows} ${LOAD}`),
  ]);
  [/Requires env access/, /cannot be set/, /1\.31\.0, not 1\.30/, /on Windows/].forEach(
    (why, i) => {
      assert.match(said[i], /^wasm onnxruntime-node was not loaded/);
      assert.match(said[i], why);
    },
  );
});

Deno.test("WebAssembly can be asked for, and runs in a Worker with no network", async () => {
  const script = `
    const { withNetwork, tileCells, painted } = await import(${source("./support/onnx.ts")});
    await withNetwork({ "model.onnx": Deno.readFileSync("model.onnx") }, async (network) => {
      const [{ pixels }] = await tileCells(network, painted(4, 1, (x) => x));
      console.log(network.runtime, ...pixels);
    });
  `;
  const flags = ["--deny-net", "--cached-only"];
  assert.equal(await inWorker(script, { runtime: "wasm", flags }), "wasm 2,0 3,0");
});

Deno.test("a folder without the native runtime is an error", async () => {
  assert.match(await inWorker(LOAD, { runtime: "/no/such/folder" }), /not installed here/);
});

/** Builds dist/lambda.zip: Deno, the bundled functions, and sharp and ONNX Runtime for Linux on x86-64. */
import { type Zippable, zipSync } from "fflate";
import { readdirSync } from "node:fs";
import { NATIVE_PACKAGE, NATIVE_VERSION } from "../lib/model/native.ts";
import { bundle, UNBUNDLED } from "./bundle.ts";
import { DENO_VERSION, projectPath, run, V8_FLAGS } from "./tools.ts";

const UNZIPPED_LIMIT = 250 * 2 ** 20;
/** Lambda's file system is read-only but for /tmp, and nothing may be fetched at start-up. */
const BOOTSTRAP = `#!/bin/sh
export DENO_DIR="\${DENO_DIR:-/tmp/deno}" DENO_NO_UPDATE_CHECK=1 NO_COLOR=1
export ORT_DISABLE_TELEMETRY=1
cd "$LAMBDA_TASK_ROOT" || exit 1
exec ./deno run -A ${V8_FLAGS} --cached-only --no-config --no-lock --node-modules-dir=manual runtime.js
`;

const stage = projectPath("dist/lambda");
await Deno.remove(stage, { recursive: true }).catch(() => {});
await Deno.mkdir(stage, { recursive: true });
await Deno.writeTextFile(`${stage}/package.json`, '{ "private": true, "type": "module" }\n');
await run("npm", [
  ..."install --silent --force --ignore-scripts --no-package-lock --no-bin-links".split(" "),
  ..."--os=linux --cpu=x64 --libc=glibc".split(" "),
  ...Object.entries(UNBUNDLED).map((pinned) => pinned.join("@")),
  `${NATIVE_PACKAGE}@${NATIVE_VERSION}`,
  `@deno/linux-x64-glibc@${DENO_VERSION}`,
], stage);
await Deno.rename(`${stage}/node_modules/@deno/linux-x64-glibc/deno`, `${stage}/deno`);
await Deno.remove(`${stage}/node_modules/@deno`, { recursive: true });
// One package has the binaries of every platform.
for (const other of ["darwin", "win32", "linux/arm64"]) {
  const folder = `${stage}/node_modules/${NATIVE_PACKAGE}/bin/napi-v6/${other}`;
  await Deno.remove(folder, { recursive: true });
}
await bundle(stage, ["functions/runtime.ts"]);
await Deno.writeTextFile(`${stage}/bootstrap`, BOOTSTRAP);

const files: Zippable = {};
let bytes = 0;
for (const name of readdirSync(stage, { recursive: true, encoding: "utf8" }).sort()) {
  if (!Deno.statSync(`${stage}/${name}`).isFile) continue;
  const content = await Deno.readFile(`${stage}/${name}`);
  const mode = name === "deno" || name === "bootstrap" ? 0o100755 : 0o100644;
  // A fixed date, so that an unchanged build is not deployed again.
  files[name.replaceAll("\\", "/")] = [content, {
    os: 3,
    attrs: mode * 2 ** 16,
    mtime: "2020-01-01T12:00",
  }];
  bytes += content.length;
}
if (bytes > UNZIPPED_LIMIT) throw new Error("the functions are over Lambda's 250 MB");
const zip = zipSync(files, { level: 3 });
await Deno.writeFile(projectPath("dist/lambda.zip"), zip);
await Deno.remove(stage, { recursive: true });
console.log(
  `dist/lambda.zip: ${(zip.length / 1e6).toFixed(0)} MB, ${(bytes / 1e6).toFixed(0)} MB unpacked`,
);

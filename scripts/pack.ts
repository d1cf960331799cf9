/** Builds dist/sectile-VERSION.tgz: the bundled command, which needs no network once it is installed. */
import { VERSION } from "../lib/version.ts";
import manifest from "../package.json" with { type: "json" };
import { bundleCommand, UNBUNDLED } from "./bundle.ts";
import { projectPath, run } from "./tools.ts";

if (manifest.version !== VERSION) throw new Error("package.json and deno.json differ in version");
const stage = await Deno.makeTempDir();
try {
  await bundleCommand(`${stage}/scripts`);
  for (const file of ["README.md", "LICENSE", manifest.bin.sectile]) {
    await Deno.copyFile(projectPath(file), `${stage}/${file}`);
  }
  const packed = { ...manifest, files: ["scripts"], dependencies: UNBUNDLED };
  await Deno.writeTextFile(`${stage}/package.json`, JSON.stringify(packed, null, 2));
  await Deno.mkdir(projectPath("dist"), { recursive: true });
  await run("npm", ["pack", "--silent", "--pack-destination", projectPath("dist")], stage);
} finally {
  await Deno.remove(stage, { recursive: true });
}

/** Times Sectile beside the NumPy baseline on the real series in ../shared. */
import { fileURLToPath } from "node:url";
import { compare } from "./bench/measure.ts";
import { aligned } from "./cli/terminal.ts";

const local = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const shared = local("../../shared");
const out = await Deno.makeTempDir();
const rows = [["Series", "Tool", "Seconds", "MB", "Times the baseline"]];
for (const [series, alignment] of [["calbindin", "waln"], ["tta", "json"]]) {
  const job = Object.entries({
    images: `${shared}/data/${series}/images`,
    alignment: `${shared}/data/${series}/alignment.${alignment}`,
    atlas: `${shared}/data/atlases/allen-2017/annotation.nrrd`,
    colour: "ff0000",
  }).flatMap(([name, value]) => [`--${name}`, value]);
  const sectile = [Deno.execPath(), "run", "-A", local("cli.ts"), "quantify", "--out", out];
  const results = await compare([
    ["/usr/bin/python3", `${shared}/reference/count.py`, ...job],
    [...sectile, ...job, "--force", "--tables-only"],
  ], 3);
  results.forEach(({ seconds, megabytes }, i) => {
    const ratio = (results[0].seconds / seconds).toFixed(1);
    rows.push([
      series,
      i ? "Sectile" : "count.py",
      seconds.toFixed(2),
      megabytes.toFixed(0),
      ratio,
    ]);
  });
}
await Deno.remove(out, { recursive: true });
console.log(aligned(rows, [2, 3, 4]));

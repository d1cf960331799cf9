/** One huge section, and the worst cases, each at two sizes a factor of ten apart. Counts are checked. */
import assert from "node:assert/strict";
import type { Manifest } from "../../lib/report/manifest.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { jsonBytes } from "../../lib/json.ts";
import { aligned } from "../../lib/text/terminal.ts";
import { measure, type Measurement } from "./measure.ts";
import { type Pattern, PATTERNS, registration, sectionFile } from "./sections.ts";
import { ATLAS, flagsFor, packaged } from "./series.ts";

const CASES = [
  ["cells", "dzip", 100_000, ["tables", "all"]],
  ["cells", "tif", 100_000, ["tables", "all"]],
  ["full", "dzip", 12_000, ["tables", "all"]],
  ["spiral", "dzip", 12_000, ["tables", "all"]],
  ["noise", "dzip", 12_000, ["tables", "all"]],
  ["checkerboard", "dzip", 12_000, ["tables"]],
] as const;

export async function benchScale(scratch: string): Promise<void> {
  const [store, sectile] = [new FolderStore(), await packaged(scratch)];
  const rows = [[
    "Pattern",
    "File",
    "Outputs",
    "Side px",
    "Objects",
    "Seconds",
    "MB",
    "Times a tenth",
  ]];
  for (const [name, container, largest, outputs] of CASES) {
    const [pattern, folder]: [Pattern, string] = [PATTERNS[name], `${scratch}/scale`];
    const job = {
      images: `${folder}/images`,
      alignment: `${folder}/a.json`,
      atlas: ATLAS,
      value: "1",
      out: `${folder}/out`,
    };
    const small = new Map<string, Measurement>();
    for (const side of [Math.round(largest / Math.sqrt(10)), largest]) {
      await store.put(`${job.images}/a_s1.${container}`, sectionFile(pattern, side, container));
      await store.put(job.alignment, jsonBytes(registration(1, side)));
      for (const kind of outputs) {
        const found = await measure([
          ...sectile,
          "quantify",
          ...flagsFor(job),
          ...kind === "all" ? [] : ["--tables-only"],
        ]);
        const { totals }: Manifest = JSON.parse(
          await Deno.readTextFile(`${job.out}/manifest.json`),
        );
        for (const total of ["objects", "pixels"] as const) {
          if (pattern[total]) {
            assert.equal(totals[total], pattern[total](side), `${total} of ${name}`);
          }
        }
        await Deno.remove(job.out, { recursive: true });
        if (side < largest) small.set(kind, found);
        else {
          const growth = (found.seconds / small.get(kind)!.seconds).toFixed(1);
          rows.push([
            name,
            container,
            kind,
            ...[side, totals.objects].map(String),
            found.seconds.toFixed(1),
            found.megabytes.toFixed(0),
            growth,
          ]);
        }
      }
    }
    await Deno.remove(folder, { recursive: true });
  }
  console.log(aligned(rows, [3, 4, 5, 6, 7]));
}

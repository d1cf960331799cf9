/** Seconds for a megapixel with the two public cell models, on one core, with each runtime. */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { openNetwork } from "../../lib/model/network.ts";
import { findModel } from "../../lib/model/package.ts";
import { RUNTIME_VARIABLE } from "../../lib/model/runtime.ts";
import { measure } from "../../lib/model/spreads.ts";
import { seededRandom } from "../../lib/random.ts";
import { FolderStore } from "../../lib/store/folder.ts";
import { aligned } from "../../lib/text/terminal.ts";
import { projectPath } from "../tools.ts";
import { median } from "./measure.ts";

const FOLDER = projectPath("../shared/data/models");
const MODELS = ["stardist-dsb2018/model.onnx", "unet2d-nuclei-broad"];
const SLIDE = { width: 20_480, height: 14_336 };
const RUNS = 3;

interface Timing {
  runtime: string;
  seconds: number;
  megabytes: number;
}

/** Nuclei 22 pixels wide and 40 apart, on a noisy ground. */
function nuclei(width: number, height: number): Float32Array {
  const random = seededRandom(1);
  return Float32Array.from({ length: width * height }, (_, i) => {
    const away = Math.hypot(i % width % 40 - 20, Math.floor(i / width) % 40 - 20);
    return 10 + 10 * random() + 150 / (1 + Math.exp(away - 11));
  });
}

/** Times a tile from the middle of a slide, whose margins count as work and not as pixels. */
async function time(location: string): Promise<Timing> {
  const store = new FolderStore();
  const network = await openNetwork(store, await findModel(store, location), {});
  const finder = network.finder({ size: SLIDE, spreads: [measure([nuclei(400, 400)])] });
  const { tile, margin } = finder;
  const [width, height] = [tile.width + 2 * margin, tile.height + 2 * margin];
  const times: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const patch = { x: 0, y: 0, width, height, planes: [nuclei(width, height)] };
    const started = performance.now();
    const cells = await finder.find(patch, { x: margin, y: margin, ...tile });
    times.push((performance.now() - started) / 1e3);
    if (!cells.length) throw new Error(`${location} found no cells`);
  }
  return {
    runtime: network.runtime,
    seconds: median(times) / (tile.width * tile.height / 1e6),
    megabytes: Deno.memoryUsage().rss / 1e6,
  };
}

/** A process keeps the runtime that it first loads, so each timing has its own. */
async function timeApart(model: string, scratch: string, runtime: string): Promise<Timing> {
  const script = ["--config", projectPath("deno.json"), fileURLToPath(import.meta.url)];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", ...script, `${FOLDER}/${model}`],
    cwd: scratch,
    env: { [RUNTIME_VARIABLE]: runtime, ORT_DISABLE_TELEMETRY: "1" },
    stderr: "inherit",
  }).output();
  if (!success) throw new Error(`${model} could not be timed`);
  return JSON.parse(new TextDecoder().decode(stdout));
}

export async function benchModels(scratch: string): Promise<void> {
  if (!existsSync(FOLDER)) return console.log("Models: skipped, for want of ../shared/data.");
  const rows = [["Model", "Runtime", "s/megapixel", "MB"]];
  for (const model of MODELS) {
    const timings = [await timeApart(model, scratch, Deno.env.get(RUNTIME_VARIABLE) ?? "")];
    if (timings[0].runtime !== "wasm") timings.push(await timeApart(model, scratch, "wasm"));
    for (const { runtime, seconds, megabytes } of timings) {
      rows.push([model.split("/")[0], runtime, seconds.toFixed(1), megabytes.toFixed(0)]);
    }
  }
  console.log(aligned(rows, [2, 3]));
}

if (import.meta.main) console.log(JSON.stringify(await time(Deno.args[0])));

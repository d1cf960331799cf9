/** Normalising a 2500 × 2500 image in memory, fit included, beside the same method in NumPy. */
import { type Image, tilesOf } from "../../lib/image/image.ts";
import { seededRandom } from "../../lib/random.ts";
import { fitImage, normalised } from "../../lib/stain/normalise.ts";
import { aligned } from "../../lib/text/terminal.ts";
import { projectPath } from "../tools.ts";
import { median } from "./measure.ts";

const SIDE = 2500;
const BAND_ROWS = 64;

function stained(stains: number[][], strength: number): Uint8Array {
  const [random, data] = [seededRandom(1), new Uint8Array(3 * SIDE * SIDE)];
  for (let at = 0; at < data.length; at += 3) {
    const [first, second] = [random() ** 3, random() ** 2];
    for (let k = 0; k < 3; k++) {
      data[at + k] = 255 * 10 ** (-strength * (first * stains[0][k] + second * stains[1][k]));
    }
  }
  return data;
}

function inMemory(data: Uint8Array): Image {
  const [size, format] = [
    { width: SIDE, height: SIDE },
    { channels: 3, sampleBytes: 1, alpha: false } as const,
  ];
  return {
    ...size,
    location: "",
    lossy: false,
    warnings: [],
    async *blocks(window) {
      for (const band of tilesOf(size, SIDE, BAND_ROWS, window)) {
        yield {
          ...band,
          decode: () => ({
            ...band,
            format,
            stride: 3 * SIDE,
            data: data.subarray(3 * SIDE * band.y),
          }),
        };
      }
    },
  };
}

export async function benchStains(scratch: string): Promise<void> {
  const reference = stained([[0.65, 0.7, 0.29], [0.07, 0.99, 0.11]], 1);
  const image = stained([[0.56, 0.77, 0.3], [0.2, 0.93, 0.3]], 0.7);
  const files = ["reference", "image", "numpy"].map((name) => `${scratch}/${name}.rgb`);
  await Promise.all([reference, image].map((bytes, i) => Deno.writeFile(files[i], bytes)));
  // The variables that some machines set to hold OpenBLAS to a slow, safe kernel.
  const env = Object.fromEntries(
    Object.entries(Deno.env.toObject()).filter(([name]) => !name.startsWith("OPENBLAS")),
  );
  const rows = [["Method", "NumPy ms", "Sectile ms", "Times as fast", "Largest difference"]];
  for (const method of ["reinhard", "macenko"] as const) {
    const args = [projectPath("scripts/bench/normalise.py"), method, ...files];
    const { stdout } = await new Deno.Command("/usr/bin/python3", {
      args,
      env,
      clearEnv: true,
      stderr: "inherit",
    }).output();
    const theirs = 1000 * Number(new TextDecoder().decode(stdout));
    const [target, result, times] = [
      await fitImage(inMemory(reference), method),
      new Uint8Array(image.length),
      [] as number[],
    ];
    for (let run = 0; run < 9; run++) {
      const started = performance.now();
      for await (
        const block of normalised(
          inMemory(image),
          await fitImage(inMemory(image), target.method),
          target,
        ).blocks()
      ) {
        result.set(
          (await block.decode()).data.subarray(0, 3 * SIDE * block.height),
          3 * SIDE * block.y,
        );
      }
      times.push(performance.now() - started);
    }
    const difference = (await Deno.readFile(files[2])).reduce(
      (most, value, i) => Math.max(most, Math.abs(value - result[i])),
      0,
    );
    rows.push([
      method,
      theirs.toFixed(0),
      median(times).toFixed(0),
      (theirs / median(times)).toFixed(1),
      String(difference),
    ]);
  }
  console.log(aligned(rows, [1, 2, 3, 4]));
}

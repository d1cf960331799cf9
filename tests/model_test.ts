import assert from "node:assert/strict";
import { join } from "node:path";
import sharp from "sharp";
import { openNetwork } from "../lib/model/network.ts";
import { findModel } from "../lib/model/package.ts";
import { drawerOf, sharedArea } from "../lib/model/polygon.ts";
import { seededRandom } from "../lib/random.ts";
import { FolderStore } from "../lib/store/folder.ts";
import {
  allPixels,
  descriptor,
  floatBytes,
  onnx,
  painted,
  pixelsWhere,
  probabilityModel,
  starDistModel,
  tileCells,
  withNetwork,
} from "./support/onnx.ts";
import { DATA, realDataTest } from "./support/project.ts";

const SIZE = { width: 150, height: 101 };
const CENTRES = [[20, 20], [32, 20], [64, 48], [96, 64], [128, 32], [140, 88]];
const within = (radius, centres = CENTRES) => (x, y) =>
  centres.some(([cx, cy]) => Math.hypot(x - cx, y - cy) <= radius);
const bright = (x, y) => within(5)(x, y) ? 900 : 100;
const discs = (channels = 1) => painted(SIZE.width, SIZE.height, ...Array(channels).fill(bright));
const DISCS = CENTRES.map((centre) => pixelsWhere(SIZE, within(5.2, [centre])).join(" ")).sort();
const distinct = (cells) => [...new Set(cells.map(({ pixels }) => pixels.join(" ")))].sort();

for (
  const variant of [
    {},
    { last: true, channels: 3, grid: 2, rays: 32 },
    { grid: 4, outputs: ["dist", "prob"], rays: 96 },
    { outputs: ["classes", "prob", "dist"] },
    { last: true, outputs: ["joined"] },
    { last: true, grid: 2, rays: 32, size: [64, 64] },
    { size: [128, 96], channels: 2 },
  ]
) {
  Deno.test(`StarDist finds each disc, whole or in tiles: ${JSON.stringify(variant)}`, () =>
    withNetwork({ "model.onnx": starDistModel(variant) }, async (network) => {
      assert.deepEqual([network.kind, network.channels], ["stardist", variant.channels ?? 1]);
      assert.equal(
        network.scaling,
        "scaled from percentile 1 to 99.8 of each section, then clipped to between -5 and 5",
      );
      const image = discs(network.channels);
      const whole = await tileCells(network, image);
      assert.deepEqual(distinct(whole), DISCS);
      if (!variant.size) assert.equal(whole.length, DISCS.length);
      assert.deepEqual(distinct(await tileCells(network, image, { windowPx: 128 })), DISCS);
    }));
}

Deno.test("ray k points along the cosine and sine of its angle", () =>
  withNetwork(
    { "model.onnx": starDistModel({ lengths: [9.5, 6.5, 3.5, 2.5] }) },
    async (network) => {
      const [{ pixels }] = await tileCells(
        network,
        painted(60, 50, (x, y) => +within(5)(x - 10, y)),
      );
      const along = (pattern) => pixels.filter((pixel) => pattern.test(pixel));
      const [row, column] = [along(/,20$/), along(/^30,/)];
      assert.deepEqual([row[0], row.at(-1)], ["27,20", "39,20"]);
      assert.deepEqual([column[0], column.at(-1)], ["30,18", "30,26"]);
    },
  ));

Deno.test("a polygon has the pixels whose centres it holds, however ragged", () => {
  const [random, size] = [seededRandom(1), { width: 40, height: 30 }];
  const draw = drawerOf(12, { x: 0, y: 0, ...size });
  const stars = Array.from({ length: 30 }, () => {
    const lengths = Array.from({ length: 12 }, () => 1 + 25 * random());
    const [xs, ys] = [[Math.cos, 40], [Math.sin, 30]].map(([of, side]) => {
      const centre = side * random();
      return lengths.map((length, k) => centre + length * of(k * Math.PI / 6));
    });
    const inside = (x, y) =>
      xs.filter((_, a) => {
        const b = (a + 1) % 12;
        return ys[a] > y !== ys[b] > y &&
          x < xs[a] + (y - ys[a]) * (xs[b] - xs[a]) / (ys[b] - ys[a]);
      }).length % 2;
    return { shape: draw(xs, ys), pixels: new Set(pixelsWhere(size, inside)) };
  });
  for (const a of stars) {
    assert.equal(a.shape.area, a.pixels.size);
    for (const b of stars) {
      assert.equal(sharedArea(a.shape, b.shape), a.pixels.intersection(b.pixels).size);
    }
  }
});

for (const variant of [{}, { last: true, channels: 2 }, { size: [48, 64] }]) {
  Deno.test(`probabilities give the same pixels in any tiles: ${JSON.stringify(variant)}`, () =>
    withNetwork({ "model.onnx": probabilityModel(variant) }, async (network) => {
      assert.deepEqual([network.kind, network.threshold], ["probability", 0.5]);
      assert.match(network.warnings.join(), /no descriptor.*percentile 1 to 99.8/);
      for (const windowPx of [undefined, 64]) {
        const cells = await tileCells(network, discs(network.channels), { windowPx });
        assert.deepEqual(allPixels(cells), pixelsWhere(SIZE, within(5)).sort());
      }
    }));
}

Deno.test("a tile is scaled by its section, and the threshold is a probability", () =>
  withNetwork({ "model.onnx": probabilityModel() }, async (network) => {
    const ramp = painted(200, 4, (x) => x);
    const columns = async (threshold) =>
      allPixels(await tileCells(network, ramp, { threshold, windowPx: 64 })).length / 4;
    assert.equal(await columns(), 99);
    assert.equal(await columns(0.99), 54);
    await assert.rejects(columns(40), /--threshold is a probability/);
    await assert.rejects(tileCells(network, discs(2)), /takes 1 signal, not 2/);
  }));

Deno.test("one cell on an even ground is scaled to 1, not without bound", () =>
  withNetwork({ "model.onnx": probabilityModel() }, async (network) => {
    const image = painted(100, 100, (x, y) => y === 7 && x < 2 ? [10, 200][x] : 0);
    assert.deepEqual(allPixels(await tileCells(network, image)), ["1,7"]);
  }));

Deno.test("pixels outside a mask are in no cell, and a blank section has none", async () => {
  const masked = painted(SIZE.width, SIZE.height, (x, y) => x > 99 ? NaN : bright(x, y));
  for (const [model, radius] of [[starDistModel(), 5.2], [probabilityModel(), 5]]) {
    await withNetwork({ "model.onnx": model }, async (network) => {
      const expected = pixelsWhere(SIZE, (x, y) => x <= 99 && within(radius)(x, y));
      assert.deepEqual(allPixels(await tileCells(network, masked)), expected.sort());
      assert.deepEqual(await tileCells(network, painted(1, 3, () => 7)), []);
    });
  }
});

Deno.test("one of several channels is chosen, and never guessed", async () => {
  const files = { "model.onnx": probabilityModel({ gains: [-20, 20] }) };
  await assert.rejects(withNetwork(files), /2 channels: 1, 2\. Say with --model-output/);
  await assert.rejects(withNetwork(files, undefined, { output: "3" }), /Choose from 1, 2\./);
  const area = (names, output) =>
    withNetwork(
      { ...files, ...(names && { "rdf.yaml": descriptor({ names }) }) },
      async (network) => allPixels(await tileCells(network, discs())).length,
      { output },
    );
  const [lit, dark] = [81 * 6, 150 * 101 - 81 * 6];
  assert.equal(await area(undefined, "2"), lit);
  assert.equal(await area(["glia", "neurons"], "Glia"), dark);
  assert.equal(await area(["background", "nuclei"]), lit);
  await assert.rejects(area(["glia", "neurons"]), /1 \(glia\), 2 \(neurons\)/);
  const stardist = { "model.onnx": starDistModel() };
  await assert.rejects(withNetwork(stardist, undefined, { output: "1" }), /Leave out --model-out/);
});

Deno.test("a boundary channel parts the foreground", async () => {
  const files = {
    "model.onnx": onnx({
      inputs: { image: [1, 2, "h", "w"] },
      outputs: { both: [1, 2, "h", "w"] },
      nodes: [["Identity", ["image"], "both"]],
    }),
    "rdf.yaml": descriptor({ channels: 2, names: ["foreground", "boundaries"] }),
  };
  const image = painted(6, 1, (x) => +(x > 0), (x) => +(x === 3));
  const found = async (network) => allPixels(await tileCells(network, image));
  assert.deepEqual(await withNetwork(files, found), ["1,0", "2,0", "4,0", "5,0"]);
  assert.equal((await withNetwork(files, found, { output: "foreground" })).length, 5);
});

Deno.test("values that are no probabilities are refused, at first or on any tile", async () => {
  for (const gains of [[20], [20, -20, 30, 30, 30]]) {
    const files = { "model.onnx": probabilityModel({ logits: true, gains }) };
    await assert.rejects(
      withNetwork(files, undefined, { output: "1" }),
      /from -10 to 10\. If they/,
    );
  }
  const shape = [1, 1, "h", "w"];
  const same = onnx({ inputs: { a: shape }, outputs: { b: shape }, nodes: [["Relu", ["a"], "b"]] });
  await withNetwork({ "model.onnx": same }, (network) => {
    const image = painted(50, 50, (x, y) => x + y ? x : 5000);
    return assert.rejects(tileCells(network, image), /values from 0 to 5\./);
  });
});

Deno.test("a model that does not fit says what it takes and gives, and what is expected", async () => {
  const passing = (shape, more) =>
    onnx({ inputs: { a: shape, ...more }, outputs: { b: shape }, nodes: [["Relu", ["a"], "b"]] });
  const cases = [
    [passing([1, 1, "z", "y", "x"]), /3D network\. It takes a \(1 × 1 × z × y × x, float32\)/],
    [passing([1, 10]), /not an image/],
    [passing(["n", "c", "y", "x"]), /which axis holds its channels/],
    [passing([1, 1, 32, 32], { prompt: [2] }), /one input.*prompt \(2, float32\)/],
    [probabilityModel({ crop: 3 }), /none of its outputs covers the image/],
  ];
  for (const [model, problem] of cases) {
    await assert.rejects(withNetwork({ "model.onnx": model }), ({ name, message }) => {
      assert.equal(name, "SectileError");
      assert.match(message, /model\.onnx: .* and gives .* Sectile expects one image in/);
      return problem.test(message);
    });
  }
});

Deno.test("weights in a side file are read, listed and missed", async () => {
  const files = { "model.onnx": probabilityModel({ file: "w.data" }), "w.data": floatBytes([20]) };
  const digest = await withNetwork(files, async (network, model) => {
    assert.deepEqual(model.files.map(({ size }) => size), [files["model.onnx"].length, 4]);
    assert.equal(allPixels(await tileCells(network, discs())).length, 81 * 6);
    return model.digest;
  });
  await withNetwork({ ...files, "w.data": floatBytes([5]) }, async (network, model) => {
    assert.notEqual(model.digest, digest);
    assert.deepEqual(await tileCells(network, discs()), []);
  });
  await assert.rejects(withNetwork({ "model.onnx": files["model.onnx"] }), /it needs w\.data/);
  await assert.rejects(withNetwork({ ...files, "w.data": "ab" }), /cannot load the model/);
  const outside = { "in/model.onnx": probabilityModel({ file: "../w.data" }), "w.data": "abcd" };
  await assert.rejects(withNetwork(outside, undefined, { main: "in/model.onnx" }), /path leaves/);
});

Deno.test("a truncated or foreign file is refused by name", async () => {
  const whole = starDistModel();
  const cuts = [0, 1, 2, 100, whole.length - 9, whole.length - 4, whole.length - 1];
  for (const bytes of [...cuts.map((end) => whole.subarray(0, end)), "version https://git-lfs"]) {
    const expected = { name: "SectileError", message: /model\.onnx: .*(Export|copy)/ };
    await assert.rejects(withNetwork({ "model.onnx": bytes }), expected);
  }
  await assert.rejects(withNetwork({ "a.h5": "x" }, undefined, { main: "a.h5" }), /only ONNX/);
  await assert.rejects(withNetwork({}), /model\.onnx: there is no such file/);
  await assert.rejects(withNetwork({}, undefined, { main: "lost" }), /nor a package here/);
});

Deno.test("a network still works after others have taken its session's place", () =>
  withNetwork({ "model.onnx": probabilityModel({ gains: [21] }) }, async (first) => {
    const area = async (network) => allPixels(await tileCells(network, discs())).length;
    const others = [22, 23, 24].map((gain) =>
      withNetwork({ "model.onnx": probabilityModel({ gains: [gain] }) }, area)
    );
    assert.deepEqual(await Promise.all(others), [486, 486, 486]);
    assert.equal(await area(first), 486);
  }));

async function sharedNetwork(path) {
  const store = new FolderStore();
  return await openNetwork(store, await findModel(store, join(DATA, "models", path)), {});
}

realDataTest("the public StarDist model finds the nuclei that people outlined", async () => {
  const network = await sharedNetwork("stardist-dsb2018/model.onnx");
  const [pixels, mask] = await Promise.all(
    ["images", "masks"].map((folder) =>
      sharp(join(DATA, "cells/dsb2018-test", folder, "0bda515e3702.png"))
        .toColourspace("grey16").raw({ depth: "ushort" }).toBuffer({ resolveWithObject: true })
        .then(({ data, info }) => {
          const values = new Uint16Array(new Uint8Array(data).buffer);
          return { ...info, at: (x, y) => values[y * info.width + x] };
        })
    ),
  );
  const truth = Map.groupBy(
    pixelsWhere(mask, mask.at),
    (at) => mask.at(...at.split(",").map(Number)),
  );
  const cells = await tileCells(network, painted(pixels.width, pixels.height, pixels.at));
  const hits = [...truth.values()].map((own) => new Set(own)).filter((own) =>
    cells.some(({ pixels }) => {
      const shared = pixels.filter((pixel) => own.has(pixel)).length;
      return shared / (own.size + pixels.length - shared) > 0.5;
    })
  );
  const f1 = 2 * hits.length / (truth.size + cells.length);
  assert.ok(truth.size > 10 && f1 > 0.85, `F1 ${f1} for ${truth.size} nuclei`);
});

realDataTest("the public bioimage.io model reproduces its test tensor", async () => {
  const network = await sharedNetwork("unet2d-nuclei-broad/weights.onnx");
  assert.equal(network.scaling, "scaled to zero mean and unit variance over each section");
  assert.deepEqual(network.warnings, []);
  await network.verify();
});

realDataTest("an encoder is no finder of cells", () =>
  assert.rejects(
    sharedNetwork("mobilenetv3-small-embed/mobilenetv3_embed_batch.onnx"),
    /3 × 224 × 224, float32\) and gives embedding \(1 × 576 × 1 × 1, float32\)\. Sectile expects/,
  ));

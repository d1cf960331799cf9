import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { zipSync } from "fflate";
import { dump } from "npyjs";
import { stringify } from "yaml";
import { utf8 } from "../lib/bytes.ts";
import { applySteps, processorOf } from "../lib/model/processing.ts";
import { measure } from "../lib/model/spreads.ts";
import { seededRandom } from "../lib/random.ts";
import {
  allPixels,
  descriptor,
  onnx,
  painted,
  pixelsWhere,
  probabilityModel,
  starDistModel,
  tileCells,
  withNetwork,
} from "./support/onnx.ts";

const npy = (values, shape) => new Uint8Array(dump(Float32Array.from(values), shape));
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const packaged = (options, model = probabilityModel()) => (
  { "model.onnx": model, "rdf.yaml": descriptor(options) }
);
const speckle = (x, y) => (x * 7 + y * 13) % 11 < 3;
const SPECKLED = painted(90, 70, (x, y) => 200 * speckle(x, y));
const assertSpeckles = async (network, setup) =>
  assert.deepEqual(
    allPixels(await tileCells(network, SPECKLED, setup)),
    pixelsWhere(SPECKLED, speckle).sort(),
  );

/** A channels-last descriptor of version 0.4. */
function older({ channels = 1, input, output, ...more } = {}) {
  return stringify({
    format_version: "0.4.10",
    type: "model",
    inputs: [{
      name: "raw",
      axes: "byxc",
      data_type: "float32",
      data_range: [-Infinity, Infinity],
      shape: { min: [1, 16, 16, channels], step: [0, 16, 16, 0] },
      preprocessing: [{ name: "scale_range", kwargs: { mode: "per_sample", axes: "yx" } }],
      ...input,
    }],
    outputs: [{
      name: "result",
      axes: "byxc",
      shape: { reference_tensor: "raw", scale: [1, 1, 1, 1], offset: [0, 0, 0, 0] },
      ...output,
    }],
    weights: { onnx: { source: "./model.onnx" } },
    ...more,
  });
}

Deno.test("a package is the same as a folder, a ZIP, its descriptor or its weights", async () => {
  const files = packaged(
    { output: { postprocessing: [{ id: "sigmoid" }] } },
    probabilityModel({ logits: true }),
  );
  const zipped = (prefix) =>
    zipSync({
      [`${prefix}rdf.yaml`]: utf8(files["rdf.yaml"]),
      [`${prefix}bioimageio.yaml`]: utf8(files["rdf.yaml"]),
      [`${prefix}model.onnx`]: files["model.onnx"],
      "__MACOSX/._rdf.yaml": utf8("x"),
    });
  const all = { ...files, "flat.zip": zipped(""), "deep.zip": zipped("unet/") };
  const digests = new Set();
  for (const main of ["", "rdf.yaml", "model.onnx", "flat.zip", "deep.zip"]) {
    await withNetwork(all, async (network, model) => {
      assert.deepEqual([model.name, model.files.length], ["Test model", /zip/.test(main) ? 1 : 2]);
      assert.match(network.warnings.join(), /lacks test tensors/);
      digests.add(model.digest);
      await assertSpeckles(network);
    }, { main });
  }
  assert.equal(digests.size, 1);
});

Deno.test("a descriptor beside a network is used only if it names it", async () => {
  const other = { ...packaged(), "other.onnx": probabilityModel() };
  const named = (_, model) => model.name;
  assert.equal(await withNetwork(other, named, { main: "other.onnx" }), "other.onnx");
  assert.equal(await withNetwork({ ...other, "rdf.yaml": "a: [" }, named), "model.onnx");
  await assert.rejects(withNetwork({ ...other, "rdf.yaml": "a: [model.onnx" }), /not valid YAML/);
});

Deno.test("checksums are checked, and nothing is fetched", async () => {
  const weights = (source, sum) => packaged({ weights: { onnx: { source, sha256: sum } } });
  const open = (files) => withNetwork(files, assertSpeckles, { main: "rdf.yaml" });
  await open(weights("http://127.0.0.1:9/files/model.onnx/content", sha256(probabilityModel())));
  await assert.rejects(open(weights("model.onnx", sha256("x"))), /model\.onnx: its sha256 is not/);
  await assert.rejects(
    open(weights("http://127.0.0.1:9/b.onnx")),
    /needs b\.onnx.*fetches nothing/,
  );
  await assert.rejects(open(weights("../model.onnx")), /the path leaves/);
});

Deno.test("sizes, halos and offsets decide the tiles, and leave the pixels in place", async () => {
  const tiling = (network, windowPx) => {
    const spreads = [measure(SPECKLED.planes)];
    const { tile, margin } = network.finder({ size: SPECKLED, spreads, windowPx });
    return [tile.width, tile.height, margin];
  };
  await withNetwork(packaged({ space: { halo: 8 } }), async (network) => {
    assert.deepEqual([tiling(network), tiling(network, 48)], [[90, 70, 8], [32, 24, 8]]);
    await assertSpeckles(network, { windowPx: 48 });
  });
  const cropping = probabilityModel({ crop: 3 });
  await withNetwork(packaged({ size: 40, space: { offset: -6, halo: 2 } }, cropping), (network) => {
    assert.deepEqual(tiling(network), [30, 24, 5]);
    return assertSpeckles(network);
  });
  const shape = { reference_tensor: "raw", scale: [1, 1, 1, null], offset: [0, -3, -3, 0.5] };
  await withNetwork(
    {
      "model.onnx": probabilityModel({ crop: 3, last: true }),
      "rdf.yaml": older({ output: { shape } }),
    },
    (network) => assertSpeckles(network, { windowPx: 48 }),
  );
  await withNetwork(packaged({}, probabilityModel({ size: [32, 48] })), assertSpeckles);
  await assert.rejects(withNetwork(packaged({}, cropping)), /not what was expected/);
  await assert.rejects(
    withNetwork(packaged({ size: 32, space: { halo: 16 } }), tiling),
    /halo leaves/,
  );
});

Deno.test("a StarDist package has its own thresholds", async () => {
  const shape = { reference_tensor: "raw", scale: [1, 0.5, 0.5, 0], offset: [0, 0, 0, 8.5] };
  const two = painted(64, 48, (x, y) => +[20, 26].some((at) => Math.hypot(x - at, y - 20) <= 5));
  const count = (thresholds) =>
    withNetwork({
      "model.onnx": starDistModel({ last: true, grid: 2, outputs: ["joined"] }),
      "rdf.yaml": older({
        output: { shape, halo: [0, 4, 4, 0] },
        config: { stardist: { thresholds } },
      }),
    }, async (network) => {
      assert.deepEqual([network.kind, network.threshold], ["stardist", thresholds.prob]);
      return (await tileCells(network, two)).length;
    });
  assert.equal(await count({ prob: 0.8, nms: 0.5 }), 2);
  assert.equal(await count({ prob: 0.8, nms: 0.1 }), 1);
  assert.equal(await count({ prob: 0.99, nms: 0.5 }), 0);
});

/** Two channels of 16 × 16, which count from 0 to 255 and from 256 to 511. */
const COUNTING = Array.from({ length: 512 }, (_, i) => i);
const DEVIATION = { own: Math.sqrt((256 ** 2 - 1) / 12), joint: Math.sqrt((512 ** 2 - 1) / 12) };
const sigmoid = (value) => 1 / (1 + Math.exp(-value));
const same = (shape) =>
  onnx({ inputs: { a: shape }, outputs: { b: shape }, nodes: [["Identity", ["a"], "b"]] });
const verified = (files) => withNetwork(files, (network) => network.verify(), { output: "1" });

function tested(preprocessing, postprocessing, expected, config) {
  return {
    ...packaged({
      channels: 2,
      names: ["a", "b"],
      input: { preprocessing, test_tensor: { source: "in.npy" } },
      output: { postprocessing, test_tensor: { source: "out.npy" } },
      config,
    }, same([1, 2, "h", "w"])),
    "in.npy": npy(COUNTING, [1, 2, 16, 16]),
    "out.npy": npy(COUNTING.map((value) => expected(value, value >> 8)), [1, 2, 16, 16]),
  };
}

Deno.test("each step of version 0.5 is as the format defines it", async () => {
  const [axis, axes] = ["channel", ["x", "y"]];
  const cases = [
    [
      "scale_linear",
      { axis, gain: [0.01, -0.002], offset: 1 },
      (v, c) => v * [0.01, -0.002][c] + 1,
    ],
    ["zero_mean_unit_variance", { axes }, (v) => (v % 256 - 127.5) / DEVIATION.own],
    ["zero_mean_unit_variance", {}, (v) => (v - 255.5) / DEVIATION.joint],
    [
      "fixed_zero_mean_unit_variance",
      { axis, mean: [100, 300], std: [50, 80] },
      (v, c) => (v - [100, 300][c]) / [50, 80][c],
    ],
    [
      "scale_range",
      { axes, min_percentile: 10, max_percentile: 50 },
      (v) => (v % 256 - 25.5) / 102,
    ],
    ["scale_range", { axes: ["batch", "channel", ...axes] }, (v) => v / 511],
    ["clip", { min: 1, max: 3 }, (v) => Math.min(3, Math.max(1, v))],
    ["clip", { max_percentile: 1.5, axes }, (v, c) => Math.min(v, 256 * c + 3.825)],
    ["binarize", { axis, threshold: [9, 400] }, (v, c) => +(v > [9, 400][c])],
    ["ensure_dtype", { dtype: "float32" }, (v) => v],
  ];
  for (const [id, kwargs, step] of cases) {
    await verified(tested([{ id, kwargs }], [{ id: "sigmoid" }], (v, c) => sigmoid(step(v, c))));
  }
  const shrink = { id: "scale_linear", kwargs: { gain: 1 / 256 } };
  await verified(tested([shrink], [{ id: "softmax" }], (_, c) => sigmoid(2 * c - 1)));
  const cast = { id: "ensure_dtype", kwargs: { dtype: "uint8" } };
  await verified(tested([shrink, cast], [], (_, c) => c));
});

Deno.test("version 0.4 has fixed means by default, and channels last", async () => {
  const kwargs = { axes: "xy", mean: [100, 300], std: [50, 80] };
  const expected = COUNTING.map((v) => sigmoid((v - kwargs.mean[v % 2]) / kwargs.std[v % 2]));
  const files = (values) => ({
    "model.onnx": same([1, "h", "w", 2]),
    "rdf.yaml": older({
      channels: 2,
      input: { preprocessing: [{ name: "zero_mean_unit_variance", kwargs }] },
      output: { postprocessing: [{ name: "sigmoid" }] },
      test_inputs: ["in.npy"],
      test_outputs: ["out.npy"],
    }),
    "in.npy": npy(COUNTING, [1, 16, 16, 2]),
    "out.npy": npy(values, [1, 16, 16, 2]),
  });
  await verified(files(expected));
  await assert.rejects(verified(files(expected.toReversed())), /does not reproduce out\.npy/);
});

Deno.test("a test tensor is held to the descriptor's tolerance", async () => {
  const off = (config) => tested([{ id: "scale_range" }], [], (v) => v ? v / 511 : 0.01, config);
  await assert.rejects(verified(off()), /1 of 512 values differ, by up to 0\.01/);
  await verified(
    off({ bioimageio: { reproducibility_tolerance: [{ absolute_tolerance: 0.02 }] } }),
  );
  const cut = { ...off(), "out.npy": off()["out.npy"].subarray(0, -8) };
  await assert.rejects(verified(cut), /out\.npy: the test tensor cannot be read/);
});

Deno.test("steps by a section's spreads equal steps on the whole section", () => {
  const random = seededRandom(3);
  const { planes } = painted(200, 100, () => 900 * random() ** 4, () => 50 + 99 * random());
  const range = (joint) => ({ id: "range", from: 2, to: 99, eps: 1e-6, joint });
  const standardise = (joint) => ({ id: "standardise", eps: 1e-6, joint });
  const chains = [
    [range(true)],
    [{ id: "linear", gain: [-2, 3], offset: [5] }, range(false), standardise(true)],
    [{ id: "clipPercentiles", from: 5, to: 90, joint: false }, standardise(false)],
  ];
  for (const steps of chains) {
    const [whole, tiled] = [0, 1].map(() => planes.map((plane) => plane.slice()));
    applySteps(steps, whole);
    processorOf(steps, planes.map((plane) => measure([plane])))(tiled);
    whole.forEach((plane, c) =>
      plane.forEach((v, i) => assert.ok(Math.abs(v - tiled[c][i]) < 2e-3))
    );
  }
});

Deno.test("what would be quietly ignored is refused", async () => {
  const scaled = [{ id: "scale_linear", kwargs: { gain: 1 / 255 } }];
  await withNetwork(
    packaged({ input: { data: { type: "uint8" }, preprocessing: scaled } }),
    async (network) => {
      await assertSpeckles(network);
      const deep = painted(20, 20, (x) => 200 * x);
      await assert.rejects(tileCells(network, deep), /up to 255, and the signal reaches 3800/);
    },
  );
  const postprocessing = [{ id: "binarize", kwargs: { threshold: 0.5 } }];
  await withNetwork(packaged({ output: { postprocessing } }), async (network) => {
    await assertSpeckles(network);
    await assert.rejects(assertSpeckles(network, { threshold: 0.7 }), /Leave out --threshold/);
  });
});

Deno.test("what is not supported is refused by name", async () => {
  const [input] = JSON.parse(descriptor()).inputs;
  const before = (id, kwargs) => ({ input: { preprocessing: [{ id, kwargs }] } });
  const after = (id) => ({ output: { postprocessing: [{ id }] } });
  const cases = [
    [{ input: { axes: [...input.axes, { type: "space", id: "z", size: 8 }] } }, /raw is 3D/],
    [{ input: { axes: [...input.axes, { type: "time", size: 8 }] } }, /the time axis/],
    [{ inputs: [input, { ...input, id: "seeds" }] }, /several inputs \(raw, seeds\)/],
    [{ weights: { torchscript: { source: "a.pt" } } }, /no ONNX weights, only torchscript/],
    [{ format_version: "0.3.6" }, /format_version is 0\.3\.6/],
    [{ type: "dataset" }, /describes a dataset/],
    [{ outputs: undefined }, /outputs is missing/],
    [{ channels: 3 }, /differ in the size of the axis c/],
    [{ config: { stardist: {} } }, /outputs are not StarDist's/],
    [before("sharpen"), /preprocessing has sharpen/],
    [before("scale_range", { axes: ["x"] }), /scale_range over the axes x/],
    [before("scale_range", { gamma: 2 }), /scale_range\.gamma is wrong/],
    [before("scale_linear", { axis: "y", gain: [1, 2] }), /scale_linear along y/],
    [before("scale_linear", { axis: "channel", gain: [1, 2] }), /2 values for 1 channel/],
    [after("scale_range"), /postprocessing has scale_range over a whole section/],
    [after("scale_mean_variance"), /postprocessing has scale_mean_variance/],
  ];
  for (const [options, problem] of cases) {
    const message = new RegExp(`rdf\\.yaml: .*${problem.source}`);
    const opening = withNetwork(packaged(options), undefined, { main: "" });
    await assert.rejects(opening, { name: "SectileError", message });
  }
});

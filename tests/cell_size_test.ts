/** What `--cell-size` finds in images whose cells are known. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import sharp from "sharp";
import { BLOCK, blocksOf, surveyTile, surveyTiling } from "../lib/cells/background.ts";
import { blobFinder } from "../lib/cells/blobs.ts";
import { patchesOf } from "../lib/cells/patches.ts";
import { scalesOf } from "../lib/cells/scales.ts";
import { judge } from "../lib/cells/thresholds.ts";
import { seededRandom } from "../lib/random.ts";
import { int, SEED } from "./support/arbitrary.ts";
import {
  assertFound,
  fluorescence,
  heights,
  normal,
  plainCsv,
  scattered,
} from "./support/cells.ts";
import { png, raster } from "./support/encode.ts";
import { Project } from "./support/project.ts";
import { H_DAB, stainedImage } from "./support/stained.ts";

const SIZE = { width: 600, height: 480 };

async function detected(image, more = {}) {
  using project = new Project().write({
    "images/a.png": png(image, { depth: image.channels > 1 ? 8 : 16 }),
  });
  await project.run({ kind: "detect", detect: "grey", cellSize: 12, pixelSize: 1, ...more });
  return plainCsv(project, "out/per_section_cells/a.csv");
}

Deno.test("faint and bright cells are found on a ground that varies by more than they do", async () => {
  const cells = scattered(SIZE, 60, (_, random) => ({ height: random() < 0.5 ? 40 : 200 }));
  const ground = (x, y) => 600 + x + 200 * Math.sin(x / 90) * Math.cos(y / 70);
  const rows = assertFound(
    await detected(fluorescence({ ...SIZE, ground, noise: 20 }, cells)),
    cells,
    3,
  );
  const areas = rows.filter((_, i) => cells[i].height === 200).map(({ area_um2 }) => area_um2);
  assert.ok(areas.every((area) => Math.abs(area / (Math.PI * 36) - 1) < 0.25), String(areas));
});

Deno.test("touching nuclei are split, in pairs, in a dense layer and in a field of nothing else", async () => {
  const pairs = scattered(SIZE, 60).flatMap((cell, i) => [
    cell,
    { ...cell, x: cell.x + Math.round(11 * Math.cos(i)), y: cell.y + Math.round(11 * Math.sin(i)) },
  ]);
  const lattice = (top, rows, pitch) =>
    Array.from(
      { length: rows },
      (_, j) =>
        Array.from({ length: Math.floor(570 / pitch) }, (_, i) => ({
          x: Math.round(12 + pitch * (i + j % 2 / 2)),
          y: Math.round(top + 0.87 * pitch * j),
          radius: 6,
          height: 100,
        })),
    ).flat();
  for (const cells of [pairs, lattice(200, 7, 13), lattice(12, 30, 18)]) {
    assertFound(await detected(fluorescence({ ...SIZE, noise: 5 }, cells)), cells, 3);
  }
});

Deno.test("a section with no label has no cells, whatever its ground", async () => {
  const size = { width: 900, height: 700 };
  const inside = (x, y) => Math.hypot(x - 300, y - 350) < 220;
  const random = seededRandom(3);
  const coarse = Float32Array.from({ length: 200 * 200 }, () => normal(random));
  const grain = (x, y) => {
    const [i, j, u, v] = [Math.floor(x / 5), Math.floor(y / 5), x % 5 / 5, y % 5 / 5];
    const row = (at) => (1 - u) * coarse[at] + u * coarse[at + 1];
    return (1 - v) * row(200 * j + i) + v * row(200 * j + 200 + i);
  };
  const ragged = (x, y) => Math.hypot(x - 450, y - 350) < 300 + 3 * grain(y, x % 700);
  const grounds = {
    "grainy tissue with a ragged edge": {
      ground: (x, y) => ragged(x, y) ? 3000 + 30 * grain(x, y) : 100,
      noise: 10,
    },
    "a photon in every fifth pixel": { ground: () => random() < 0.2 ? 900 * random() : 0 },
    "rounded and then scaled": {
      ground: (x, y) => 257 * Math.round(3.3 + 0.3 * grain(x / 3, y / 3) + 0.1 * normal(random)),
    },
    "noise": { ground: 500, noise: 30 },
    "black": { ground: 0 },
    "a slope in whole steps": { ground: (x, y) => 20 + Math.hypot(x - 400, y - 300) / 40 },
    "few photons": { ground: 0.3, noise: 0.6 },
    "a grain near the cells' size": { ground: (x, y) => 500 + 40 * grain(x, y), noise: 3 },
    "tissue on quiet glass": {
      ground: (x, y) => inside(x, y) ? 900 : 100,
      noise: (x, y) => inside(x, y) ? 40 : 2,
    },
    "tissue on padding": {
      ground: (x, y) => inside(x, y) ? 900 : 0,
      noise: (x, y) => inside(x, y) ? 40 : 0,
    },
  };
  for (const [name, ground] of Object.entries(grounds)) {
    assert.deepEqual(await detected(fluorescence({ ...size, ...ground })), [], name);
  }
});

Deno.test("shapes that are drawn with no noise are all cells, whatever their heights", async () => {
  const cells = scattered(SIZE, 50, (_, random) => ({ height: random() < 0.5 ? 100 : 1000 }));
  const [own, random] = [
    heights(SIZE, cells.map((cell) => ({ ...cell, height: 1 }))),
    seededRandom(1),
  ];
  const heightAt = (x, y) => cells[Math.min(8, y / 50 | 0) * 12 + (x / 50 | 0)].height;
  const drawn = raster(
    600,
    480,
    1,
    (x, y) => 10 + (own[600 * y + x] > 0.5 ? heightAt(x, y) : random() < 0.001 ? 100 : 0),
  );
  assertFound(await detected(drawn), cells);
});

Deno.test("bright debris far away takes no cell from the count", async () => {
  const size = { width: 1000, height: 480 };
  const [cells, debris] = [[40, 0], [20_000, 700]].map(([height, left]) =>
    scattered({ width: 300, height: 480 }, 60, ({ x }) => ({ x: left + x, height }))
  );
  assertFound(await detected(fluorescence({ ...size, noise: 8 }, [...cells, ...debris])), [
    ...cells,
    ...debris,
  ]);
});

Deno.test("ripples of JPEG are no cells, and a clipped background is doubted", async () => {
  const { samples } = fluorescence(SIZE, scattered(SIZE, 60, () => ({ height: 2 })));
  const jpeg = await sharp(Uint8Array.from(samples), { raw: { ...SIZE, channels: 1 } })
    .toColourspace("b-w").jpeg({ quality: 100 }).toBuffer();
  using project = new Project().write({
    "images/a.jpg": jpeg,
    "images/b.png": png({ ...SIZE, channels: 1, samples }),
    "images/c.png": png(fluorescence({ ...SIZE, ground: -10, noise: 10 })),
    "images/d.png": png(fluorescence({ ...SIZE, noise: 10 })),
  });
  const { sections, warnings } = await project.run({
    kind: "detect",
    detect: "grey",
    cellSize: 12,
    pixelSize: 1,
  });
  assert.deepEqual(sections.slice(0, 2).map(({ objects }) => objects), [0, 80]);
  const isDoubted = (name) =>
    warnings.some((text) => text.startsWith(`${name}: most of its background has one value`));
  assert.deepEqual(["c.png", "d.png"].map(isDoubted), [true, false]);
});

Deno.test("brown cells are found among blue ones, and blue ones alone are no DAB", async () => {
  const cells = scattered(SIZE, 24, (_, random) => ({ height: 0.6, isBrown: random() < 0.2 }));
  const [brown, blue] = [true, false].map((is) => cells.filter(({ isBrown }) => isBrown === is));
  // This lab's haematoxylin is not quite the standard one.
  const stains = [[0.62, 0.71, 0.33], H_DAB[1]];
  const slide = (positive) => {
    const [h, dab] = [heights(SIZE, blue), heights(SIZE, positive)];
    const amounts = (x, y) => [0.1 + h[y * SIZE.width + x], 0.03 + dab[y * SIZE.width + x]];
    return stainedImage(SIZE.width, SIZE.height, stains, amounts, seededRandom(1));
  };
  assertFound(await detected(slide(brown), { detect: "dab" }), brown);
  assertFound(await detected(slide([]), { detect: "haematoxylin" }), blue);
  assert.deepEqual(await detected(slide([]), { detect: "dab" }), []);
});

Deno.test("a sensitivity finds the same cells at any exposure, and a higher one only adds fainter ones", async () => {
  const cells = scattered(SIZE, 40, (_, random) => ({ height: 8 * 12 ** random() }));
  const image = fluorescence({ ...SIZE, ground: 200, noise: 20 }, cells);
  const brighter = raster(
    SIZE.width,
    SIZE.height,
    1,
    (x, y) => 5000 + 16 * image.samples[y * SIZE.width + x],
  );
  let before = [];
  for (const sensitivity of [0.5, 1, 1.3]) {
    const [rows, others] = [
      await detected(image, { sensitivity }),
      await detected(brighter, { sensitivity }),
    ];
    assertFound(others, rows, 0.5);
    assert.ok(rows.length > before.length + 10, `${rows.length} at ${sensitivity}`);
    assert.ok(
      before.every((cell) => rows.some(({ x, y }) => Math.hypot(x - cell.x, y - cell.y) < 2)),
    );
    before = rows;
  }
});

Deno.test("large cells are found at a smaller size and reported at the full one; tiny ones are refused", async () => {
  const cells = scattered(SIZE, 120, () => ({ radius: 25 }));
  const image = fluorescence({ ...SIZE, noise: 10 }, cells);
  const rows = assertFound(await detected(image, { cellSize: 10, pixelSize: 0.2 }), cells);
  for (const { area_um2, grey_mean } of rows) {
    assert.ok(Math.abs(area_um2 / (Math.PI * 25) - 1) < 0.1 && Math.abs(grey_mean - 138) < 5);
  }
  await assert.rejects(
    detected(image, { pixelSize: 4 }),
    /a\.png: a cell is 3 pixels across here, and must be 4/,
  );
  await assert.rejects(
    detected(image, { pixelSize: undefined }),
    /a\.png: it does not say how large.*--pixel-size/,
  );
});

/** Everything that both passes give, with tiles of one size and slabs of another. */
async function inTiles({ width, height, values }, diameter, tile, slabBytes) {
  async function* rows([top, bottom], [left, right]) {
    for (let y = top; y < bottom; y++) yield values.subarray(y * width + left, y * width + right);
  }
  const [section, scales] = [{ width, height, sources: [{ values: rows }] }, scalesOf(diameter)];
  const [blocks, whole] = [blocksOf(section, scales), { x: 0, y: 0, width, height }];
  const measured = new Float32Array(BLOCK.fields * blocks.columns * blocks.rows).fill(NaN);
  for await (
    const { patch, core } of patchesOf(
      section,
      surveyTiling(section, scales, tile),
      whole,
      slabBytes,
    )
  ) {
    surveyTile(patch, core, { section, scales }, { measured, firstRow: 0 });
  }
  const { thresholds } = judge(blocks, measured, 1);
  const [finder, cells] = [blobFinder({ section, scales, thresholds, sensitivity: 3, tile }), []];
  for await (const { patch, core } of patchesOf(section, finder, whole, slabBytes)) {
    cells.push(...finder.find(patch, core).map(({ score, runs }) => `${runs} ${score}`));
  }
  return { measured, cells: cells.sort() };
}

Deno.test("tiles of any size give the same cells, to the pixel and the last bit", async () => {
  const size = { width: 430, height: 390 };
  const property = fc.asyncProperty(
    fc.constantFrom(4, 5.5, 7, 9.3, 12, 16, 17.5),
    fc.record({ width: int(40, 200), height: int(40, 200) }),
    int(1, 1000),
    async (diameter, tile, seed) => {
      const random = seededRandom(seed);
      const anywhere = () => ({ x: Math.floor(random() * 430), y: Math.floor(random() * 390) });
      // Cells, clumps, plaques and fibres, with holes of every size in what is known.
      const blobs = Array.from({ length: 25_000 / diameter ** 2 }, () => (
        {
          ...anywhere(),
          radius: diameter * (0.3 + 1.5 * random() ** 6),
          height: 30 + 100 * random(),
        }
      ));
      const holes = heights(
        size,
        Array.from(
          { length: 25 },
          () => ({ ...anywhere(), radius: 50 * random() ** 3, height: 1 }),
        ),
      );
      const ground = (x, y) => 100 + x / 3 + ((x + 2 * y) % 170 < diameter ? 80 : 0);
      const values = Float32Array.from(
        fluorescence({ ...size, ground, noise: 9, seed }, blobs).samples,
        (value, i) => holes[i] > 0 ? NaN : value,
      );
      const whole = await inTiles({ ...size, values }, diameter, size);
      assert.ok(whole.cells.length > 30);
      assert.deepEqual(
        await inTiles({ ...size, values }, diameter, tile, seed % 2 ? 1 : undefined),
        whole,
      );
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 12 });
});

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { deflateSync } from "node:zlib";
import { pngChunk, zip } from "./support/encode.ts";
import { nrrd, Project, slice } from "./support/project.ts";

function pngSaying(width, height, data) {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, 0]);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  const chunks = [["IHDR", header], ["IDAT", deflateSync(data)], ["IEND", []]].map((chunk) =>
    pngChunk(...chunk)
  );
  return Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1"), ...chunks]);
}

Deno.test("what is over a limit is refused by name", async (t) => {
  const image = (bytes) => ({ "images/seg_s1.png": bytes });
  const slices = (...list) => ({ "alignment.json": { slices: list } });
  const dzi = (size, side) =>
    `<Image TileSize="${size}" Format="png"><Size Width="${side}" Height="${side}"/></Image>`;
  const cases = {
    "image side": [
      image(pngSaying(2e6, 1, Buffer.alloc(9))),
      /seg_s1.png: 2,000,000 pixels on one side is over the limit/,
    ],
    "image pixels": [image(pngSaying(9e5, 9e5, Buffer.alloc(9))), /810,000,000,000 pixels is over/],
    "inflated bytes": [image(pngSaying(10, 8, Buffer.alloc(5e7))), /more data than declared/],
    "tiles": [image(zip({ "a.dzi": dzi(1, 9000) })), /81,000,000 tiles is over/],
    "tile bytes": [
      image(
        zip({ "a.dzi": dzi(9, 1), "a_files/0/0_0.png": pngSaying(3e4, 3e4, Buffer.alloc(1e6)) }),
      ),
      /bytes in a tile is over/,
    ],
    "sections": [slices(...Array(20_001).fill(slice(1))), /20,001 sections is over/],
    "markers": [
      slices(slice(1, { markers: Array(10_001).fill([1, 1, 1, 1]) })),
      /10,001 markers on brain_s001.tif is over/,
    ],
    "map cells": [
      slices(slice(1, { anchoring: [0, 0, 0, 1e6, 0, 0, 0, 0, 1e6] })),
      /atlas map cells is over/,
    ],
    "JSON depth": [{ "alignment.json": "[".repeat(1e5) }, /levels of nesting is over/],
    "text size": [
      { "alignment.json": new Uint8Array(2 ** 26 + 1) },
      /alignment.json: 67,108,865 bytes is over/,
    ],
    "atlas size": [{
      "atlas.nrrd": Buffer.from(
        nrrd().toString("latin1").replace("20 12 16", "9000 9000 9000"),
        "latin1",
      ),
    }, /voxels is over/],
  };
  for (const [name, [files, message]] of Object.entries(cases)) {
    await t.step(name, async () => {
      using project = Project.of(1).write(files);
      assert.match(await project.failure(), message);
    });
  }
});

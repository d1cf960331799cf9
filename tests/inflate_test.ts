import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { constants, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import * as native from "../lib/codec/inflate-native.ts";
import * as portable from "../lib/codec/inflate-portable.ts";
import { seededRandom } from "../lib/random.ts";
import { png, raster } from "./support/encode.ts";
import { command, Project, ROOT } from "./support/project.ts";

const PACK = { zlib: deflateSync, gzip: gzipSync, raw: deflateRawSync };
const random = seededRandom(1);
const DATA = Buffer.from(Uint8Array.from({ length: 300_000 }, () => 16 * random()));
const SHORT = DATA.subarray(0, 200);
const TOO_LONG = "more data than declared";
const CUT = "bad compressed data: unexpected end of file";
const lib = (path) => JSON.stringify(import.meta.resolve(`../lib/${path}`));

/** Like a PNG's chunks, these share one buffer. */
async function* chunksOf(bytes, size) {
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    const part = bytes.subarray(at, at + size);
    buffer.fill(255).set(part);
    yield buffer.subarray(0, part.length);
    yield buffer.fill(255).subarray(0, 0);
  }
}

/** Name → the input, the length declared, and the bytes or the message that must come of them. */
function casesFor(wrapper) {
  const pack = PACK[wrapper];
  const [long, short, gzip] = [pack(DATA), pack(SHORT), wrapper === "gzip"];
  const then = (bytes) => Buffer.concat([short, bytes]);
  const flipped = (at) => long.with(at, long.at(at) ^ 1);
  const unended = pack(SHORT, { finishFlush: constants.Z_FULL_FLUSH });
  return {
    whole: [long, DATA.length, DATA],
    "less than declared": [short, 300, SHORT],
    "nothing, as declared": [pack(Buffer.alloc(0)), 0, Buffer.alloc(0)],
    "a byte too long": [long, DATA.length - 1, TOO_LONG],
    "far too long": [long, 10, TOO_LONG],
    "a byte where none is declared": [pack(Buffer.of(1)), 0, TOO_LONG],
    "no input": [Buffer.alloc(0), 10, CUT],
    "cut in the middle": [long.subarray(0, long.length >> 1), DATA.length, CUT],
    "cut by a byte": [short.subarray(0, -1), 200, CUT],
    "no last block": [unended, 200, CUT],
    "a damaged block": [
      Buffer.concat([unended, Buffer.of(7, 0, 0)]),
      300,
      "bad compressed data: invalid block type",
    ],
    "zeros after it": [then(Buffer.alloc(9)), 200, SHORT],
    "text after it": [
      then(Buffer.from("the end")),
      200,
      gzip ? "bad compressed data: incorrect header check" : SHORT,
    ],
    "a second stream": [then(short), 400, gzip ? Buffer.concat([SHORT, SHORT]) : SHORT],
    "a second stream, undeclared": [then(short), 200, gzip ? TOO_LONG : SHORT],
    ...wrapper !== "raw" && {
      "a wrong header": [flipped(1), DATA.length, "bad compressed data: incorrect header check"],
      "a wrong checksum": [
        flipped(gzip ? -5 : -1),
        DATA.length,
        "bad compressed data: incorrect data check",
      ],
    },
  };
}

async function assertGives(run, expected, what) {
  if (typeof expected === "string") await assert.rejects(run, { message: expected }, what);
  else assert.ok(expected.equals(await run()), what);
}

for (const [path, { inflateAll, inflateReader }] of Object.entries({ native, portable })) {
  for (const wrapper of Object.keys(PACK)) {
    const cases = Object.entries(casesFor(wrapper));

    Deno.test(`${path} inflate: ${wrapper} at once`, async () => {
      for (const [name, [input, length, expected]] of cases) {
        const output = new Uint8Array(length + 2).subarray(1, -1);
        const run = async () => {
          const { length, buffer, byteOffset } = await inflateAll(wrapper, input, output);
          assert.ok(buffer === output.buffer && byteOffset === 1);
          return output.subarray(0, length);
        };
        await assertGives(run, expected, name);
      }
    });

    Deno.test(`${path} inflate: ${wrapper} in chunks`, async () => {
      for (const [name, [input, length, expected]] of cases) {
        const sizes = input.length < 1000 ? [1, 7, PACK[wrapper](SHORT).length] : [1000];
        for (const size of [...sizes, 1e6]) {
          const run = async () => {
            const [chunks, output] = [chunksOf(input, size), new Uint8Array(length)];
            using reader = inflateReader(wrapper, chunks);
            let filled = 0;
            for (let at = 0; at < length; at += 7001) {
              filled += await reader.read(output.subarray(at, at + 7001));
            }
            await reader.finish();
            assert.ok((await chunks.next()).done, "the source has made its own last checks");
            return output.subarray(0, filled);
          };
          await assertGives(run, expected, `${name}, in chunks of ${size}`);
        }
      }
    });
  }

  Deno.test(`${path} inflate: a cut stream reads short, and fails when finished`, async () => {
    const input = deflateSync(DATA, { finishFlush: constants.Z_SYNC_FLUSH });
    using reader = inflateReader("zlib", chunksOf(input, 5000));
    assert.equal(await reader.read(new Uint8Array(DATA.length + 5)), DATA.length);
    await assert.rejects(reader.finish(), { message: CUT });
    await assert.rejects(reader.read(new Uint8Array(1)), { message: CUT });
  });

  Deno.test(`${path} inflate: the source is read on demand, and keeps its errors`, async () => {
    const failure = new Error("the disk has gone");
    async function* source() {
      yield deflateSync(SHORT, { finishFlush: constants.Z_SYNC_FLUSH });
      throw failure;
    }
    using reader = inflateReader("zlib", source());
    assert.equal(await reader.read(new Uint8Array(200)), 200);
    await assert.rejects(reader.read(new Uint8Array(1)), (error) => error === failure);
  });

  Deno.test(`${path} inflate: two gigabytes from one chunk are never held whole`, async () => {
    const block = deflateRawSync(Buffer.alloc(2 ** 24), { finishFlush: constants.Z_FULL_FLUSH });
    using project = new Project().write({
      input: Buffer.concat([...Array(128).fill(block), deflateRawSync(Buffer.alloc(0))]),
      "main.js": `
        import { inflateAll, inflateReader } from ${lib(`codec/inflate-${path}.ts`)};
        const [input, output] = [Deno.readFileSync("input"), new Uint8Array(2 ** 20)];
        const seen = { bytes: 0, most: 0 };
        try { inflateAll("raw", input, output); } catch (error) { seen.refusal = error.message; }
        const reader = inflateReader("raw", (async function* () { yield input; })());
        for (let length; length = await reader.read(output); seen.bytes += length) {
          // A slow caller gives the stream every chance to run ahead.
          await new Promise((resolve) => setTimeout(resolve));
          seen.most = Math.max(seen.most, Deno.memoryUsage().rss);
        }
        await reader.finish();
        console.log(JSON.stringify(seen));`,
    });
    const { bytes, most, refusal } = await runMain(project);
    assert.deepEqual([bytes, refusal], [2 ** 31, TOO_LONG]);
    assert.ok(most < 2 ** 29, `${most} bytes were held`);
  });
}

async function runMain(project, ...flags) {
  const { code, stdout, stderr } = await command(
    Deno.execPath(),
    ["run", "-A", "--no-config", ...flags, "main.js"],
    { cwd: project.root },
  );
  assert.equal(code, 0, stderr);
  return JSON.parse(stdout);
}

/** A node:zlib whose streams show `privateParts` in place of their own, and that counts public use. */
const zlibWith = (privateParts) => `
  const zlib = process.getBuiltinModule("node:zlib");
  export const { constants, gunzipSync, inflateRawSync } = zlib;
  const used = globalThis.used = { atOnce: false, stream: false };
  export const inflateSync = (...args) => (used.atOnce = true, zlib.inflateSync(...args));
  const bound = (object, key) => object[key]?.bind?.(object) ?? object[key];
  const changed = (object, parts) => new Proxy(object, {
    get: (_, key) => Object.hasOwn(parts, key) ? parts[key] : bound(object, key),
  });
  const disguised = (create) => (options) => {
    const stream = create(options);
    const { _handle: handle, _writeState: state, write } = stream;
    stream.write = (...args) => (used.stream = true, write.apply(stream, args));
    return changed(stream, ${privateParts});
  };
  export const [createGunzip, createInflate, createInflateRaw] =
    [zlib.createGunzip, zlib.createInflate, zlib.createInflateRaw].map(disguised);`;

/** Copies of the inflate files, because Deno 2.9 panics if an import map replaces node:zlib. */
function inflateImporting(zlib) {
  const folder = join(ROOT, "lib/codec");
  return Object.fromEntries(
    readdirSync(folder).filter((name) => name.startsWith("inflate")).map((name) => [
      name,
      Deno.readTextFileSync(join(folder, name)).replace('"node:zlib"', JSON.stringify(zlib)),
    ]),
  );
}

const RUNTIMES = {
  "are as expected": "{}",
  "are absent": "{ _handle: undefined, _writeState: undefined }",
  "give no counts": "{ _writeState: new Uint32Array(2) }",
  "swap their counts": "{ _writeState: { *[Symbol.iterator]() { yield* state.toReversed(); } } }",
  "do not reset": "{ _handle: changed(handle, { reset() {} }) }",
  "report no errors": `{ _handle: {
    reset: () => handle.reset(),
    writeSync(...args) {
      handle.onerror = () => {};
      try { handle.writeSync(...args); } catch {}
    },
  } }`,
};

for (const [how, privateParts] of Object.entries(RUNTIMES)) {
  const fallback = privateParts !== "{}";
  const name = `where zlib's private parts ${how}, a PNG is read ${
    fallback ? "without" : "through"
  } them`;
  Deno.test(name, async () => {
    const image = raster(400, 300, 3, (x, y) => [x % 256, y % 256, DATA[400 * y + x]]);
    using project = new Project().write({
      "image.png": png(image, { filters: [0, 1, 2, 3, 4], chunkBytes: 5000 }),
      packed: deflateSync(SHORT),
      "zlib.js": zlibWith(privateParts),
      ...inflateImporting("./zlib.js"),
      "map.json": { imports: { [import.meta.resolve("../lib/codec/inflate.ts")]: "./inflate.ts" } },
      "main.js": `
        import { inflateAll } from ${lib("codec/inflate.ts")};
        import { openPng } from ${lib("image/png.ts")};
        import { fileOf } from ${lib("store/file.ts")};
        import { FolderStore } from ${lib("store/folder.ts")};
        const location = Deno.realPathSync("image.png");
        const file = fileOf(new FolderStore(), { location, size: Deno.statSync(location).size });
        const rows = [];
        for await (const block of (await openPng(file)).blocks()) {
          const { data, stride, width, height } = await block.decode();
          for (let y = 0; y < height; y++) rows.push(data.slice(y * stride, y * stride + 3 * width));
        }
        Deno.writeFileSync("pixels", Buffer.concat(rows));
        Deno.writeFileSync("bytes", inflateAll("zlib", Deno.readFileSync("packed"), new Uint8Array(200)));
        console.log(JSON.stringify(used));`,
    });
    const used = await runMain(project, "--import-map=map.json");
    assert.deepEqual(used, { atOnce: fallback, stream: fallback });
    assert.ok(Buffer.from(image.samples).equals(project.bytes("pixels")));
    assert.ok(SHORT.equals(project.bytes("bytes")));
  });
}

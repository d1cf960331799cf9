/** Writers for every layout that Sectile reads, made apart from its readers. */
import { Buffer } from "node:buffer";
import { crc32, deflateRawSync, deflateSync } from "node:zlib";

/** `{ width, height, channels, samples }`, with samples interleaved. */
export function raster(width, height, channels, at) {
  const samples = new Float64Array(width * height * channels);
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0; x < width; x++, i += channels) {
      const pixel = at(x, y);
      if (typeof pixel !== "object") samples[i] = pixel;
      else for (let c = 0; c < pixel.length; c++) samples[i + c] = pixel[c];
    }
  }
  return { width, height, channels, samples };
}

function sampleOf({ width, height, channels, samples }, x, y, channel) {
  return x >= width || y >= height ? 0 : samples[(y * width + x) * channels + channel];
}

export function pixelOf(image, x, y) {
  const pixel = [];
  for (let c = 0; c < image.channels; c++) pixel.push(sampleOf(image, x, y, c));
  return pixel;
}

function packRow(values, depth, littleEndian = false, float = false) {
  if (depth === 8) return Buffer.from(values);
  const bytes = Buffer.alloc(Math.ceil(values.length * depth / 8));
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  values.forEach((value, i) => {
    if (depth < 8) bytes[i * depth >> 3] |= value << (8 - depth - i * depth % 8);
    else if (float) view[`setFloat${depth}`](i * depth / 8, value, littleEndian);
    else if (depth === 64) view.setBigInt64(i * 8, BigInt(value), littleEndian);
    else view[`setUint${depth}`](i * depth / 8, value, littleEndian);
  });
  return bytes;
}

export function pngChunk(type, data) {
  const body = Buffer.concat([Buffer.from(type), Buffer.from(data)]);
  return Buffer.concat([packRow([data.length], 32), body, packRow([crc32(body)], 32)]);
}

function filterRow(row, above, step, filter) {
  return Buffer.from([
    filter,
    ...row.map((byte, i) => {
      const [a, b, c] = [row[i - step] ?? 0, above?.[i] ?? 0, above?.[i - step] ?? 0];
      const paeth = [a, b, c].sort((p, q) => Math.abs(a + b - c - p) - Math.abs(a + b - c - q))[0];
      return byte - [0, a, b, a + b >> 1, paeth][filter];
    }),
  ]);
}

export function png(image, options = {}) {
  const { depth = 8, palette, transparency, interlaced, filters = [0], chunkBytes = 1e9 } = options;
  const { width, height, channels } = image;
  const passes = interlaced
    ? ["0088", "4088", "0448", "2044", "0224", "1022", "0112"].map((p) => [...p].map(Number))
    : [[0, 0, 1, 1]];
  const rows = [];
  for (const [x0, y0, dx, dy] of passes) {
    let above;
    for (let y = y0; y < height && x0 < width; y += dy) {
      const values = [];
      for (let x = x0; x < width; x += dx) {
        for (let c = 0; c < channels; c++) values.push(sampleOf(image, x, y, c));
      }
      const row = packRow(values, depth);
      const filter = filters[rows.length % filters.length];
      const step = Math.ceil(channels * depth / 8);
      rows.push(filter ? filterRow(row, above, step, filter) : Buffer.concat([Buffer.of(0), row]));
      above = row;
    }
  }
  const data = deflateSync(Buffer.concat(rows));
  const type = palette ? 3 : [0, 4, 2, 6][channels - 1];
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", [...packRow([width, height], 32), depth, type, 0, 0, interlaced ? 1 : 0]),
    ...palette ? [pngChunk("PLTE", palette.flat())] : [],
    ...transparency ? [pngChunk("tRNS", transparency)] : [],
    ...Array.from(
      { length: Math.ceil(data.length / chunkBytes) },
      (_, i) => pngChunk("IDAT", data.subarray(i * chunkBytes, (i + 1) * chunkBytes)),
    ),
    pngChunk("IEND", []),
  ]);
}

/** The files of a Deep Zoom pyramid's full-size level. `encode` may be asynchronous. */
export async function deepZoom(
  image,
  name,
  { tile = 16, overlap = 0, format = "png", encode = png },
) {
  const { width, height, channels } = image;
  const files = {
    [`${name}.dzi`]: `<Image TileSize="${tile}" Overlap="${overlap}" Format="${format}">` +
      `<Size Width="${width}" Height="${height}"/></Image>`,
  };
  const level = Math.ceil(Math.log2(Math.max(width, height)));
  for (let top = 0; top < height; top += tile) {
    for (let left = 0; left < width; left += tile) {
      const [x0, y0] = [Math.max(0, left - overlap), Math.max(0, top - overlap)];
      const x1 = Math.min(width, left + tile + overlap);
      const y1 = Math.min(height, top + tile + overlap);
      files[`${name}_files/${level}/${left / tile}_${top / tile}.${format}`] = await encode(
        raster(x1 - x0, y1 - y0, channels, (x, y) => pixelOf(image, x0 + x, y0 + y)),
      );
    }
  }
  return files;
}

/** Little-endian fields, each given as [bits, value]. */
const fields = (...list) => Buffer.concat(list.map(([bits, n]) => packRow([n], bits, true)));

export function zip(files, { zip64 = false, deflate = false } = {}) {
  const [parts, directory] = [[], []];
  let offset = 0;
  const narrow = (n) => [32, zip64 ? 0xffffffff : n];
  for (const [path, content] of Object.entries(files)) {
    const [name, plain] = [Buffer.from(path), Buffer.from(content)];
    const data = deflate ? deflateRawSync(plain) : plain;
    const common = fields(
      ...[[16, 45], [16, 0], [16, deflate ? 8 : 0], [32, 0], [32, crc32(plain)]],
      ...[narrow(data.length), narrow(plain.length), [16, name.length]],
    );
    const wide = [[16, 1], [16, 24], [64, plain.length], [64, data.length], [64, offset]];
    const extra = fields(...zip64 ? wide : []);
    const tail = fields([16, extra.length], [16, 0], [32, 0], [32, 0], narrow(offset));
    directory.push(fields([32, 0x02014b50], [16, 45]), common, tail, name, extra);
    parts.push(fields([32, 0x04034b50]), common, fields([16, extra.length]), name, extra, data);
    offset += 30 + name.length + extra.length + data.length;
  }
  const [listing, count] = [Buffer.concat(directory), Object.keys(files).length];
  const end64 = [
    ...[[32, 0x06064b50], [64, 44], [32, 45], [64, 0], [64, count], [64, count]],
    ...[[64, listing.length], [64, offset], [32, 0x07064b50], [32, 0]],
    ...[[64, offset + listing.length], [32, 1]],
  ];
  const end = [[32, 0x06054b50], [32, 0], [16, count], [16, count], narrow(listing.length)];
  return Buffer.concat([
    ...parts,
    listing,
    fields(...zip64 ? end64 : [], ...end, narrow(offset), [16, 0]),
  ]);
}

function tiffBlocks(image, options) {
  const { depth = 8, tile, strip, planar, predictor, deflate, float, bigEndian } = options;
  const [blockWidth, blockHeight] = tile ?? [image.width, strip ?? image.height];
  const all = [...Array(image.channels).keys()];
  const blocks = [];
  for (const plane of planar ? all.map((channel) => [channel]) : [all]) {
    for (let top = 0; top < image.height; top += blockHeight) {
      for (let left = 0; left < image.width; left += blockWidth) {
        const rows = [];
        for (let y = top; y < top + blockHeight && (tile || y < image.height); y++) {
          const row = [];
          for (let x = left; x < left + blockWidth; x++) {
            for (const channel of plane) row.push(sampleOf(image, x, y, channel));
          }
          const stored = predictor ? row.map((n, i) => n - (row[i - plane.length] ?? 0)) : row;
          rows.push(packRow(stored, depth, !bigEndian, float));
        }
        blocks.push(deflate ? deflateSync(Buffer.concat(rows)) : Buffer.concat(rows));
      }
    }
  }
  return blocks;
}

/**
 * A TIFF of one image or several. Each may have its own `tags` (number → SHORT values or text), and
 * `sub`, its smaller levels as SubIFDs, and `blocks` that are already encoded.
 */
export function tiff(images, options = {}) {
  const { depth = 8, tile, strip, palette, big, bigEndian } = options;
  const pack = (values, bits) => packRow(values, bits, !bigEndian);
  const word = big ? 64 : 32;
  const parts = [];
  let size = big ? 16 : 8;
  const add = (bytes) => (parts.push(bytes), (size += bytes.length) - bytes.length);
  const page = (image, next) => {
    const blocks = image.blocks ?? tiffBlocks(image, options);
    const extents = [blocks.map(add), blocks.map((block) => block.length)];
    const shorts = {
      258: Array(image.channels).fill(depth),
      259: [options.deflate ? 8 : 1],
      262: [palette ? 3 : image.channels > 2 ? 2 : 1],
      277: [image.channels],
      284: [options.planar ? 2 : 1],
      317: [options.predictor ? 2 : 1],
      339: [options.float ? 3 : 1],
      ...palette && { 320: [0, 1, 2].flatMap((c) => palette.map((rgb) => rgb[c] * 257)) },
      ...image.channels % 2 === 0 && { 338: [2] },
      ...image.tags,
    };
    const longs = {
      256: [image.width],
      257: [image.height],
      ...tile
        ? { 322: [tile[0]], 323: [tile[1]], 324: extents[0], 325: extents[1] }
        : { 273: extents[0], 278: [strip ?? image.height], 279: extents[1] },
      ...image.sub && { 330: image.sub.map((level) => page(level, 0)) },
    };
    const entries = Object.entries({ ...shorts, ...longs }).map(([tag, values]) => {
      const text = typeof values === "string";
      const bytes = text ? Buffer.from(`${values}\0`) : pack(values, tag in longs ? word : 16);
      const type = text ? 2 : tag in longs ? big ? 16 : 4 : 3;
      const value = bytes.length > word / 8
        ? pack([add(bytes)], word)
        : Buffer.concat([bytes], word / 8);
      return Buffer.concat([
        pack([+tag, type], 16),
        pack([text ? bytes.length : values.length], word),
        value,
      ]);
    });
    return add(
      Buffer.concat([pack([entries.length], big ? 64 : 16), ...entries, pack([next], word)]),
    );
  };
  const first = [images].flat().reduceRight((next, image) => page(image, next), 0);
  const magic = pack(big ? [43, 8, 0] : [42], 16);
  return Buffer.concat([
    Buffer.from(bigEndian ? "MM" : "II"),
    magic,
    pack([first], word),
    ...parts,
  ]);
}

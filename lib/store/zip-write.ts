import { crc32 } from "node:zlib";
import { concat, utf8, viewOf } from "../bytes.ts";

/** 1 January 2020, so that the same files give the same archive. */
export const FIXED_TIME = (40 << 9 | 1 << 5 | 1) << 16;
const [UTF8_NAMES, ZIP64_VERSION, WIDE] = [0x800, 45, 0xffffffff];

/** Little-endian fields, each as its size in bytes and its value. */
export function fields(...list: (readonly [2 | 4 | 8, number])[]): Uint8Array {
  const bytes = new Uint8Array(list.reduce((sum, [size]) => sum + size, 0));
  const view = viewOf(bytes);
  let at = 0;
  for (const [size, value] of list) {
    if (size === 8) view.setBigUint64(at, BigInt(value), true);
    else view[size === 4 ? "setUint32" : "setUint16"](at, value, true);
    at += size;
  }
  return bytes;
}

/** Whether an archive begins as `writeZip` begins one. */
export function isOwnZip(head: Uint8Array): boolean {
  return fields([4, 0x04034b50], [2, ZIP64_VERSION], [2, UTF8_NAMES], [2, 0], [4, FIXED_TIME])
    .every((byte, at) => head[at] === byte);
}

/** A stored ZIP, streamed, and ZIP64 where it needs to be. fflate cannot write that. */
export async function* writeZip(
  files: AsyncIterable<[name: string, bytes: Uint8Array]>,
): AsyncGenerator<Uint8Array[]> {
  const directory: Uint8Array[] = [];
  let offset = 0;
  for await (const [path, bytes] of files) {
    const name = utf8(path);
    const common = fields(
      [2, ZIP64_VERSION],
      [2, UTF8_NAMES],
      [2, 0],
      [4, FIXED_TIME],
      [4, crc32(bytes)],
      [4, bytes.length],
      [4, bytes.length],
      [2, name.length],
    );
    const extra = offset < WIDE ? fields() : fields([2, 1], [2, 8], [8, offset]);
    const tail = fields([2, extra.length], [2, 0], [4, 0], [4, 0], [4, Math.min(offset, WIDE)]);
    directory.push(
      concat([fields([4, 0x02014b50], [2, ZIP64_VERSION]), common, tail, name, extra]),
    );
    yield [fields([4, 0x04034b50]), common, fields([2, 0]), name, bytes];
    offset += 30 + name.length + bytes.length;
  }
  const [count, length] = [
    directory.length,
    directory.reduce((sum, entry) => sum + entry.length, 0),
  ];
  if (count >= 0xffff || offset >= WIDE) {
    directory.push(
      fields(
        [4, 0x06064b50],
        [8, 44],
        [2, ZIP64_VERSION],
        [2, ZIP64_VERSION],
        [8, 0],
        [8, count],
        [8, count],
        [8, length],
        [8, offset],
      ),
      fields([4, 0x07064b50], [4, 0], [8, offset + length], [4, 1]),
    );
  }
  const narrow = Math.min(count, 0xffff);
  yield [
    ...directory,
    fields([4, 0x06054b50], [4, 0], [2, narrow], [2, narrow], [4, length], [
      4,
      Math.min(offset, WIDE),
    ], [2, 0]),
  ];
}

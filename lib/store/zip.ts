import { crc32 } from "node:zlib";
import { viewOf } from "../bytes.ts";
import { inflateAll } from "../codec/inflate.ts";
import { blame, SectileError } from "../errors.ts";
import { enforce } from "../limits.ts";
import type { File } from "./file.ts";
import type { Piece } from "./gather.ts";

/** The piece spans the member's local header and its data. */
export interface Member extends Piece {
  name: string;
  method: number;
  crc: number;
  packedSize: number;
  size: number;
  /** Where its entry in the directory is. */
  listedAt: number;
}

const SIGNATURE = { local: 0x04034b50, central: 0x02014b50, end: 0x06054b50, locator: 0x07064b50 };
const TAIL_BYTES = 22 + 0xffff + 20;
const IN_ZIP64_FIELD = 0xffffffff;
const STORED = 0;
const DEFLATED = 8;

function uint64(view: DataView, at: number): number {
  return Number(view.getBigUint64(at, true));
}

async function readDirectory(file: File): Promise<{ bytes: Uint8Array; offset: number }> {
  const tailStart = Math.max(0, file.size - TAIL_BYTES);
  const tail = await file.read(tailStart, file.size - tailStart);
  const read = (offset: number, length: number): Promise<Uint8Array> | Uint8Array =>
    offset >= tailStart && offset + length <= file.size
      ? tail.subarray(offset - tailStart, offset - tailStart + length)
      : file.read(offset, length);
  const view = viewOf(tail);
  let at = tail.length - 22;
  while (at >= 0 && view.getUint32(at, true) !== SIGNATURE.end) at--;
  if (at < 0) throw new Error("it has no directory, so it is probably truncated");
  let length = view.getUint32(at + 12, true);
  let offset = view.getUint32(at + 16, true);
  if (at >= 20 && view.getUint32(at - 20, true) === SIGNATURE.locator) {
    const end64 = viewOf(await read(uint64(view, at - 12), 56));
    [length, offset] = [uint64(end64, 40), uint64(end64, 48)];
  }
  enforce("zipDirectoryBytes", length, file.location, "bytes of ZIP directory");
  return { bytes: await read(offset, length), offset };
}

function parseDirectory(file: File, bytes: Uint8Array, start: number): Member[] {
  const view = viewOf(bytes);
  const decoder = new TextDecoder();
  const members: Member[] = [];
  for (let at = 0; at < bytes.length;) {
    if (view.getUint32(at, true) !== SIGNATURE.central) throw new Error("bad directory entry");
    if (view.getUint16(at + 8, true) & 1) throw new Error("it is encrypted");
    const nameEnd = at + 46 + view.getUint16(at + 28, true);
    const extraEnd = nameEnd + view.getUint16(at + 30, true);
    const wide = [24, 20, 42].map((field) => view.getUint32(at + field, true));
    for (let extra = nameEnd; extra + 4 <= extraEnd; extra += 4 + view.getUint16(extra + 2, true)) {
      if (view.getUint16(extra, true) !== 1) continue;
      for (let i = 0, next = extra + 4; i < 3; i++) {
        if (wide[i] === IN_ZIP64_FIELD) wide[i] = uint64(view, (next += 8) - 8);
      }
    }
    members.push({
      file,
      name: decoder.decode(bytes.subarray(at + 46, nameEnd)).replaceAll("\\", "/"),
      method: view.getUint16(at + 10, true),
      crc: view.getUint32(at + 16, true),
      size: wide[0],
      packedSize: wide[1],
      offset: wide[2],
      length: 0,
      listedAt: start + at,
    });
    at = extraEnd + view.getUint16(at + 32, true);
  }
  return members;
}

/** The members of a ZIP or ZIP64 archive. fflate cannot do this by range: it needs the whole file. */
export async function readZip(file: File): Promise<Map<string, Member>> {
  try {
    const directory = await readDirectory(file);
    const members = parseDirectory(file, directory.bytes, directory.offset).sort((a, b) =>
      a.offset - b.offset
    );
    // The local header's length is only known from the header, so read up to the next member.
    members.forEach((member, i) => {
      const room = (members[i + 1]?.offset ?? directory.offset) - member.offset;
      member.length = Math.min(room, member.packedSize + 30 + 2 * 0xffff);
    });
    return new Map(members.map((member) => [member.name, member]));
  } catch (error) {
    throw blame(file.location, "the ZIP archive cannot be read", error);
  }
}

/** A member's content, checked against its CRC, from the bytes of its piece. */
export function unpack(member: Member, piece: Uint8Array): Uint8Array {
  const { location } = member.file;
  if (member.method !== STORED && member.method !== DEFLATED) {
    throw new SectileError(
      location,
      `${member.name} uses ZIP method ${member.method}. Zip the files stored or deflated.`,
    );
  }
  enforce("decodedBlockBytes", member.size, location, `bytes in ${member.name}`);
  try {
    const view = viewOf(piece);
    if (view.getUint32(0, true) !== SIGNATURE.local) throw new Error("bad header");
    const start = 30 + view.getUint16(26, true) + view.getUint16(28, true);
    const packed = piece.subarray(start, start + member.packedSize);
    const bytes = member.method === STORED
      ? packed
      : inflateAll("raw", packed, new Uint8Array(member.size));
    if (bytes.length !== member.size || crc32(bytes) !== member.crc) {
      throw new Error("wrong checksum");
    }
    return bytes;
  } catch (error) {
    throw blame(location, `${member.name} is damaged`, error);
  }
}

export async function readMember(member: Member): Promise<Uint8Array> {
  return unpack(member, await member.file.read(member.offset, member.length));
}

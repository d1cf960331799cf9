import { SectileError } from "../errors.ts";
import type { File } from "../store/file.ts";
import { gather } from "../store/gather.ts";
import { readMember, readZip, unpack } from "../store/zip.ts";
import { missingTile, openDeepZoom } from "./deep-zoom.ts";
import type { Image } from "./image.ts";

/** A Deep Zoom pyramid in a ZIP archive. */
export async function openDzip(file: File): Promise<Image> {
  const { location } = file;
  const members = await readZip(file);
  const descriptors = [...members.values()]
    .filter(({ name }) => /\.dzi$/i.test(name) && !/(^|\/)(\._|__MACOSX\/)/.test(name));
  if (descriptors.length !== 1) {
    throw new SectileError(
      location,
      `the archive holds ${descriptors.length} .dzi files. A .dzip has one, with its tiles.`,
    );
  }
  const folder = `${descriptors[0].name.slice(0, -4)}_files/`;
  return await openDeepZoom(location, await readMember(descriptors[0]), {
    has: (name) => Promise.resolve(members.has(folder + name)),
    async *read<T extends { name: string }>(tiles: Iterable<T>): AsyncGenerator<[T, Uint8Array]> {
      const pieces = Iterator.from(tiles).map((tile) => {
        const member = members.get(folder + tile.name);
        if (!member) throw missingTile(location, tile.name);
        return { file, offset: member.offset, length: member.length, member, tile };
      });
      for await (const batch of gather(pieces)) {
        for (const [{ member, tile }, bytes] of batch) yield [tile, unpack(member, bytes)];
      }
    },
  });
}

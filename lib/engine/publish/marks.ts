/** A mark tells later whether a file is still as Sectile wrote it. */
import { crc32 } from "node:zlib";
import * as z from "zod";
import { fileOf, streamFile } from "../../store/file.ts";
import { type Body, chunksOf, type Entry, type Store } from "../../store/store.ts";

/** The version spares reading the file, as long as its folder has not been copied. */
export const markSchema = z.object({
  size: z.number(),
  crc: z.number(),
  version: z.string().optional(),
});
export type Mark = z.infer<typeof markSchema>;

export async function putMarked(store: Store, location: string, body: Body): Promise<Mark> {
  const mark = { size: 0, crc: 0 };
  const note = (chunk: Uint8Array): Uint8Array => {
    mark.size += chunk.length;
    if (chunk.length) mark.crc = crc32(chunk, mark.crc);
    return chunk;
  };
  async function* noted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunksOf(body)) yield note(chunk);
  }
  await store.put(location, body instanceof Uint8Array ? note(body) : noted());
  return mark;
}

export async function hasMark(
  store: Store,
  entry: Entry,
  marks: readonly Mark[],
): Promise<boolean> {
  const fitting = entry.problem ? [] : marks.filter(({ size }) => size === entry.size);
  if (!fitting.length) return false;
  if (fitting.some(({ version }) => version === entry.version)) return true;
  let crc = 0;
  for await (const chunk of streamFile(fileOf(store, entry))) crc = crc32(chunk, crc);
  return fitting.some((mark) => mark.crc === crc);
}

import { plainReader } from "../../codec/inflate.ts";
import { TiffLevel } from "../../image/tiff-level.ts";
import { tiffPages } from "../../image/tiff-page.ts";
import { enforce } from "../../limits.ts";
import type { File } from "../../store/file.ts";
import { readRunVolume } from "../run-volume.ts";
import type { VolumeHeader } from "./format.ts";

/** A volume with one TIFF page for each plane. It says nothing of its orientation. */
export async function openTiffStack(file: File): Promise<VolumeHeader> {
  const readPage = await tiffPages(file);
  const pages = [await readPage()];
  for (let next; (next = pages.at(-1)!.next);) {
    enforce("atlasSide", pages.push(await readPage(next)), file.location, "planes");
  }
  const { ImageWidth: width, ImageLength: height, BitsPerSample, SampleFormat } = pages[0];
  const bytes = Math.min(4, Math.ceil(BitsPerSample[0] / 8));
  async function* rows(): AsyncGenerator<Uint8Array> {
    for (const page of pages) {
      for await (const block of new TiffLevel(page).blocks()) {
        const { data, stride, format } = await block.decode();
        if (
          block.width !== width || page.ImageLength !== height ||
          format.channels * format.sampleBytes !== bytes
        ) {
          throw new Error("its planes must be alike, with one channel, in strips");
        }
        if (stride === width * bytes) yield data.subarray(0, stride * block.height);
        else {for (let y = 0; y < block.height; y++) {
            yield data.subarray(y * stride, y * stride + width * bytes);
          }}
      }
    }
  }
  const sizes = [width, height, pages.length];
  const type = SampleFormat === 3 ? "float" : SampleFormat === 2 ? "signed" : "unsigned";
  return {
    sizes,
    load: (axes) =>
      readRunVolume(file.location, plainReader(rows()), {
        sizes,
        axes,
        bytes,
        type,
        littleEndian: true,
      }),
  };
}

import { getDecoder } from "geotiff";
import { concat } from "../bytes.ts";
import { inflateAll } from "../codec/inflate.ts";
import { SectileError } from "../errors.ts";
import type { Pixels } from "./image.ts";
import { decodeWithSharp } from "./sharp.ts";
import type { TiffPage } from "./tiff-page.ts";

export const UNCOMPRESSED = 1;
export const DEFLATE = [8, 32946];
export const JPEG = 7;
export const WEBP = 50001;
/** With YCbCr components, and with RGB ones. */
export const APERIO_JPEG_2000 = [33003, 33005];
/** LZW, PackBits and Zstandard. */
const BY_GEOTIFF = [5, 32773, 50000];
const RGB = 2;

/** An APP14 segment that tells libjpeg that the components are R, G and B, not YCbCr. */
const ADOBE_RGB = Uint8Array.of(255, 238, 0, 14, 65, 100, 111, 98, 101, 0, 100, 0, 0, 0, 0, 0);

/** A tile leaves out the tables that all tiles share, and what its colour space is. */
function wholeJpeg(page: TiffPage, tile: Uint8Array): Uint8Array {
  return concat([
    tile.subarray(0, 2),
    page.PhotometricInterpretation === RGB ? ADOBE_RGB : new Uint8Array(0),
    Uint8Array.from(page.JPEGTables ?? []).subarray(2, -2),
    tile.subarray(2),
  ]);
}

/** The codecs that yield a finished picture, not the TIFF's own sample layout. */
export const PICTURE_CODECS: Record<
  number,
  ((page: TiffPage, bytes: Uint8Array) => Promise<Pixels>) | undefined
> = {
  [JPEG]: (page, bytes) => decodeWithSharp(wholeJpeg(page, bytes), page.SamplesPerPixel === 1),
  [WEBP]: (_page, bytes) => decodeWithSharp(bytes),
  ...Object.fromEntries(
    [...APERIO_JPEG_2000, 34712].map((
      code,
    ) => [
      code,
      async (_page: TiffPage, bytes: Uint8Array) =>
        await (await import("./jpeg2000.ts")).decodeJpeg2000(bytes, code === APERIO_JPEG_2000[0]),
    ]),
  ),
};

export function checkCompression({ Compression: code, file }: TiffPage): void {
  if (PICTURE_CODECS[code] || [UNCOMPRESSED, ...DEFLATE, ...BY_GEOTIFF].includes(code)) return;
  throw new SectileError(
    file.location,
    `TIFF compression ${code} is not supported. Save it with Deflate, LZW or no compression.`,
  );
}

/** A tile's or strip's bytes before any predictor is undone. May use `output`, of full size. */
export async function decompress(
  code: number,
  bytes: Uint8Array,
  output: Uint8Array,
): Promise<Uint8Array> {
  if (DEFLATE.includes(code)) return inflateAll("zlib", bytes, output);
  if (code !== UNCOMPRESSED) {
    const decoder = await getDecoder(code, { predictor: 1 } as Parameters<typeof getDecoder>[1]);
    bytes = new Uint8Array(await decoder.decodeBlock(bytes.slice().buffer));
  }
  const used = bytes.subarray(0, output.length);
  output.set(used);
  return output.subarray(0, used.length);
}

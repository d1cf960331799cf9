import { latin1 } from "../bytes.ts";
import { inflateReader, plainReader } from "../codec/inflate.ts";
import { blame, SectileError } from "../errors.ts";
import { type File, readHead, streamFile } from "../store/file.ts";
import { checkVoxels, readRunVolume, type VoxelLayout } from "./run-volume.ts";
import { QUICKNII_AXES, type Shape, shapeOf, type VolumeFile } from "./volume.ts";

const TYPES: [RegExp, number, VoxelLayout["type"]][] = [
  [/^(uchar|unsigned char|uint8(_t)?)$/, 1, "unsigned"],
  [/^(signed char|int8(_t)?)$/, 1, "signed"],
  [/^(ushort|unsigned short( int)?|uint16(_t)?)$/, 2, "unsigned"],
  [/^((signed )?short( int)?|int16(_t)?)$/, 2, "signed"],
  [/^(uint|unsigned int|uint32(_t)?)$/, 4, "unsigned"],
  [/^((signed )?int|int32(_t)?)$/, 4, "signed"],
  [/^(u?longlong|((un)?signed )?long long( int)?|u?int64(_t)?)$/, 8, "signed"],
  [/^float$/, 4, "float"],
  [/^double$/, 8, "float"],
];

/** The length of each axis's step, in µm. Atlases without units use µm or mm; no voxel is 1 µm. */
function spacingOf(fields: Map<string, string>): number[] | undefined {
  const vectors = fields.get("space directions")?.match(/\([^)]*\)/g);
  const steps =
    vectors?.map((vector) => Math.hypot(...vector.slice(1, -1).split(",").map(Number))) ??
      fields.get("spacings")?.split(/\s+/).map(Number);
  if (steps?.length !== 3 || !steps.every((step) => step > 0 && step < Infinity)) return undefined;
  const unit = /\w+/.exec(fields.get("space units") ?? fields.get("units") ?? "")?.[0];
  if (!unit && steps.every((step) => step === 1)) return undefined;
  const inMm = unit ? /^(mm|millim)/.test(unit) : steps[0] < 1;
  return steps.map((step) => inMm ? step * 1000 : step);
}

export async function openNrrd(file: File): Promise<VolumeFile> {
  const { location } = file;
  const refuse = (problem: string): SectileError =>
    new SectileError(location, `${problem}. Save the atlas as a 3D NRRD with gzip encoding.`);
  const head = latin1(await readHead(file, 65_536));
  const blank = /\r?\n\r?\n/.exec(head);
  if (!blank) throw refuse("the NRRD header has no end");
  const fields = new Map(
    head.slice(0, blank.index).matchAll(/^([a-z ]+): +(.*?)\s*$/gim)
      .map(([, key, value]) => [key.toLowerCase(), value.toLowerCase()]),
  );
  const sizes = (fields.get("sizes") ?? "").split(/\s+/).map(Number);
  if (sizes.length !== 3 || !sizes.every((size) => Number.isInteger(size) && size > 0)) {
    throw refuse(`its sizes are "${fields.get("sizes") ?? ""}"`);
  }
  checkVoxels(location, sizes);
  const [, bytes, type] = TYPES.find(([names]) => names.test(fields.get("type") ?? "")) ?? [];
  if (!bytes || !type) throw refuse(`type "${fields.get("type") ?? ""}" is not supported`);
  const encoding = fields.get("encoding") ?? "";
  if (!["raw", "gzip", "gz"].includes(encoding)) throw refuse(`"${encoding}" is not supported`);
  const axes = QUICKNII_AXES;
  const spacing = spacingOf(fields);
  return {
    shape: shapeOf(sizes, axes),
    voxelUm: spacing && shapeOf(spacing, axes) satisfies Shape,
    async load() {
      const chunks = streamFile(file, blank.index + blank[0].length);
      using reader = encoding === "raw" ? plainReader(chunks) : inflateReader("gzip", chunks);
      const littleEndian = fields.get("endian") !== "big";
      try {
        return await readRunVolume(location, reader, { sizes, axes, bytes, type, littleEndian });
      } catch (error) {
        throw blame(location, "the atlas is damaged", error);
      }
    },
  };
}

import { gzipSync } from "node:zlib";
import { loadVolume } from "../atlas/open-volume.ts";
import type { Shape } from "../atlas/volume.ts";
import { concat, utf8, viewOf } from "../bytes.ts";
import { geometryOf } from "../registration/transform.ts";
import type { Store } from "../store/store.ts";
import { pixelArea } from "./counts.ts";
import { BIN, heatShape } from "./heat-bins.ts";
import type { ClassSet, Report } from "./report.ts";

/** The axis that the sections are most nearly stacked along. */
function stackingAxis({ sections }: Report): number {
  const weights = [0, 0, 0];
  for (const { section } of sections) {
    geometryOf(section).normal.forEach((n, axis) => weights[axis] += Math.abs(n));
  }
  return weights.indexOf(Math.max(...weights));
}

/** Fills the gaps between sections linearly. Nothing is made up beyond the first and the last. */
function interpolate(values: Float32Array, shape: Shape, axis: number): void {
  const stride = [1, shape[0], shape[0] * shape[1]][axis];
  for (let start = 0; start < values.length; start++) {
    if (Math.floor(start / stride) % shape[axis]) continue;
    for (let k = 0, known = -1; k < shape[axis]; k++) {
      const value = values[start + k * stride];
      if (Number.isNaN(value)) continue;
      for (let between = known + 1; known >= 0 && between < k; between++) {
        const before = values[start + known * stride];
        values[start + between * stride] = before +
          (value - before) * (between - known) / (k - known);
      }
      known = k;
    }
  }
}

/** Interpolation can bridge a gap in the brain, so what it put outside is taken out again. */
async function clearOutside(
  store: Store,
  { atlas }: Report,
  step: number,
  values: Float32Array,
  sampled: Float32Array,
): Promise<void> {
  if (!atlas.volume) return;
  const volume = await loadVolume(store, atlas.volume);
  const [across, along, up] = heatShape(volume.shape, step);
  const centre = (n: number, axis: number): number =>
    Math.min(volume.shape[axis] - 1, n * step + (step >> 1));
  const voxels = new Int32Array(3 * across * along);
  for (let z = 0; z < up; z++) {
    for (let i = 0; i < across * along; i++) {
      voxels.set([i % across, Math.floor(i / across), z].map(centre), 3 * i);
    }
    (await volume.sample(voxels)).forEach((id, i) => {
      if (!id && !sampled[z * across * along + i]) values[z * across * along + i] = NaN;
    });
  }
}

/** NIfTI-1 in right, anterior, superior mm, with x = 0 at the midline. */
function nifti(
  values: Float32Array,
  { atlas }: Report,
  step: number,
  description: string,
): Uint8Array {
  const header = new Uint8Array(352);
  const view = viewOf(header);
  const shorts = (at: number, ...list: number[]): void =>
    list.forEach((n, i) => view.setInt16(at + 2 * i, n, true));
  const floats = (at: number, ...list: number[]): void =>
    list.forEach((n, i) => view.setFloat32(at + 4 * i, n, true));
  const voxelMm = atlas.voxelUm?.map((um) => um / 1000) ?? [1, 1, 1];
  const [dx, dy, dz] = voxelMm.map((mm) => mm * step);
  const origin = [dx / 2 - atlas.midline * voxelMm[0], dy / 2, dz / 2];
  const [FLOAT32, MILLIMETRES, ALIGNED] = [16, 2, 2];
  view.setInt32(0, 348, true);
  shorts(40, 3, ...heatShape(atlas.shape!, step), 1, 1, 1, 1);
  shorts(70, FLOAT32, 32);
  floats(76, 1, dx, dy, dz, 1, 1, 1, 1, header.length, 1);
  header[123] = atlas.voxelUm ? MILLIMETRES : 0;
  header.set(utf8(description), 148);
  shorts(252, ALIGNED, ALIGNED);
  floats(268, ...origin, dx, 0, 0, origin[0], 0, dy, 0, origin[1], 0, 0, dz, origin[2]);
  header.set(utf8("n+1"), 344);
  return gzipSync(concat([header, new Uint8Array(values.buffer)]), { level: 3 });
}

/** A density in atlas space: objects by area, or labelled pixels or intensity by pixel. NaN where unknown. */
export async function heatMap(
  store: Store,
  report: Report,
  set: ClassSet,
  measure: "objects" | "amount",
): Promise<Uint8Array> {
  const { atlas, options, sections } = report;
  const step = options.heatmap!;
  const shape = heatShape(atlas.shape!, step);
  const [values, areas] = [0, 1].map(() => new Float32Array(shape[0] * shape[1] * shape[2]));
  for (const section of sections) {
    // Sections differ in resolution, so pixels are weighed by their size.
    const pixel = pixelArea(section, atlas.voxelUm ?? [1000, 1000, 1000]);
    for (const index of set.classes) {
      const bins = new Float64Array(
        (await section.drawing!.file.read(...section.drawing!.classes[index].heat!)).slice().buffer,
      );
      for (let at = 0; at < bins.length; at += BIN.fields) {
        if (index === set.classes[0]) areas[bins[at]] += bins[at + BIN.area] * pixel;
        values[bins[at]] += bins[at + BIN[measure]] * (measure === "objects" ? 1 : pixel);
      }
    }
  }
  values.forEach((value, i) => values[i] = areas[i] ? value / areas[i] : NaN);
  interpolate(values, shape, stackingAxis(report));
  await clearOutside(store, report, step, values, areas);
  const unit = measure === "objects"
    ? `objects per ${atlas.voxelUm ? "mm2" : "voxel face"}`
    : options.intensity
    ? "mean intensity"
    : "labelled fraction";
  return nifti(values, report, step, `Sectile: ${unit}`);
}

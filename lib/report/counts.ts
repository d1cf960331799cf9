import type { Shape } from "../atlas/volume.ts";
import { STATES } from "../count/places.ts";
import { cross, lengthOf, originAndEdges, type Vector } from "../registration/series.ts";
import type { CountedSection } from "./report.ts";

/** Where each measure's four states begin in a region's numbers. */
export const MEASURE = { area: 0, objects: 4, pixels: 8, areaMm2: 12, pixelsMm2: 16 } as const;
const LENGTH = 20;

/** Counting rule 12. */
function pixelMm2({ section, result }: CountedSection, voxelUm: Shape): number {
  const [, u, v] = originAndEdges(section.anchoring)
    .map((edge) => edge.map((n, axis) => n * voxelUm[axis] / 1000) as Vector);
  return lengthOf(cross(u, v)) / (result.width * result.height);
}

/** One table of sums by region, measure and state. Every column of every report derives from it. */
export class Counts {
  readonly byRegion: Map<number, Float64Array> = new Map();

  /** Sections are added in order, so that sums of fractions come out the same every time. */
  static of(sections: readonly CountedSection[], voxelUm?: Shape, classIndex = 0): Counts {
    const counts = new Counts();
    for (const section of sections) {
      const { ids, areas, classes } = section.result;
      const { objects, pixels } = classes[classIndex];
      const mm2 = voxelUm ? pixelMm2(section, voxelUm) : 0;
      ids.forEach((id, index) => {
        const sums = counts.#numbersOf(id);
        for (let state = 0, place = STATES * index; state < STATES; state++, place++) {
          sums[MEASURE.area + state] += areas[place];
          sums[MEASURE.objects + state] += objects[place];
          sums[MEASURE.pixels + state] += pixels[place];
          sums[MEASURE.areaMm2 + state] += areas[place] * mm2;
          sums[MEASURE.pixelsMm2 + state] += pixels[place] * mm2;
        }
      });
    }
    return counts;
  }

  /** The numbers of some regions together. */
  over(ids: Iterable<number>): Float64Array {
    const total = new Float64Array(LENGTH);
    for (const id of ids) this.byRegion.get(id)?.forEach((n, i) => total[i] += n);
    return total;
  }

  #numbersOf(id: number): Float64Array {
    if (!this.byRegion.has(id)) this.byRegion.set(id, new Float64Array(LENGTH));
    return this.byRegion.get(id)!;
  }
}

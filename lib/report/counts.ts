import type { Shape } from "../atlas/volume.ts";
import { STATES } from "../count/places.ts";
import type { Size } from "../image/image.ts";
import { pixelAreaMm2 } from "../registration/geometry.ts";
import { geometryOf } from "../registration/transform.ts";
import type { CountedSection, Report } from "./report.ts";

/** Where each measure's four states begin in a region's numbers. Channels' sums and pixels follow. */
export const MEASURE = { area: 0, objects: 4, pixels: 8, areaMm2: 12, pixelsMm2: 16 } as const;

export function channelMeasures(index: number): { sum: number; pixels: number } {
  return { sum: 20 + 8 * index, pixels: 24 + 8 * index };
}

export function channelsOf({ sections }: Report): string[] {
  return [...new Set(sections.flatMap(({ result }) => result.channels.map(({ name }) => name)))];
}

export function pixelArea(
  { section, result }: Pick<CountedSection, "section"> & { result: Size },
  voxelUm: Shape,
): number {
  return pixelAreaMm2(geometryOf(section), result, voxelUm);
}

/** One table of sums by region, measure and state. Every column of every report derives from it. */
export class Counts {
  readonly byRegion: Map<number, Float64Array> = new Map();
  readonly #length: number;

  /** Sections are added in order, so that sums of fractions come out the same every time. */
  constructor(
    sections: readonly CountedSection[],
    classes: readonly number[],
    channels: string[],
    voxelUm?: Shape,
  ) {
    this.#length = channelMeasures(channels.length).sum;
    for (const section of sections) {
      const { result } = section;
      const mm2 = voxelUm ? pixelArea(section, voxelUm) : 0;
      const numbers = result.ids.map((id) => this.#numbersOf(id));
      const add = (measure: number, byPlace: number[], scale = 1): void => {
        for (let place = 0; place < byPlace.length; place++) {
          numbers[Math.floor(place / STATES)][measure + place % STATES] += byPlace[place] * scale;
        }
      };
      const stretched = (byPlace: number[]): number[] =>
        result.stretch?.map((factor, place) => factor * byPlace[place]) ?? byPlace;
      add(MEASURE.area, result.areas);
      add(MEASURE.areaMm2, stretched(result.areas), mm2);
      for (const { objects, pixels } of classes.map((index) => result.classes[index])) {
        add(MEASURE.objects, objects);
        add(MEASURE.pixels, pixels);
        add(MEASURE.pixelsMm2, stretched(pixels), mm2);
      }
      for (const { name, sums, pixels } of result.channels) {
        const at = channelMeasures(channels.indexOf(name));
        add(at.sum, sums);
        add(at.pixels, pixels);
      }
    }
  }

  /** The numbers of some regions together, or undefined if no section holds any of them. */
  over(ids: readonly number[]): Float64Array | undefined {
    let total: Float64Array | undefined;
    for (const id of ids) {
      const numbers = this.byRegion.get(id);
      if (!numbers) continue;
      total ??= this.zeros();
      for (let i = 0; i < numbers.length; i++) total[i] += numbers[i];
    }
    return total;
  }

  zeros(): Float64Array {
    return new Float64Array(this.#length);
  }

  #numbersOf(id: number): Float64Array {
    if (!this.byRegion.has(id)) this.byRegion.set(id, this.zeros());
    return this.byRegion.get(id)!;
  }
}

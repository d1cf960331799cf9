/** A counted section keeps its atlas map and mask, so that drawing it needs neither file. */
import type { AtlasMap } from "../registration/atlas-map.ts";
import type { File } from "../store/file.ts";
import type { Layout, Writing } from "../store/layout.ts";
import { type Extent, Places, STATES } from "./places.ts";
import type { SectionCount } from "./result.ts";
import { Stencil } from "./stencil.ts";
import { RunWriter, StoredRuns } from "./stored-runs.ts";

export async function* writePlaces(
  layout: Layout,
  { map: { width, height }, cells, mask }: Places,
): Writing<Pick<SectionCount, "map" | "mask">> {
  const writer = new RunWriter(width, [0, height]);
  for (let j = 0, row = 0; j < height; j++, row += width) {
    for (let from = 0, i = 1; i <= width; i++) {
      if (i < width && cells[row + i] === cells[row + from]) continue;
      writer.add(j, from, i, cells[row + from]);
      from = i;
    }
  }
  return { map: yield* writer.write(layout), mask: mask && (yield* mask.write(layout)) };
}

export async function readPlaces(
  file: File,
  count: SectionCount,
  extent: Omit<Extent, "mask">,
): Promise<Places> {
  const { width, height } = count.map!;
  const cells = width * height;
  const map: AtlasMap = {
    width,
    height,
    regions: new Uint32Array(cells),
    states: new Uint8Array(cells),
  };
  await new StoredRuns(file, count.map!).scan([0, height], (j, runs, from, to) => {
    for (let at = from; at < to; at += 3) {
      const [start, end, place] = [j * width + runs[at], j * width + runs[at + 1], runs[at + 2]];
      map.regions.fill(count.ids[Math.floor(place / STATES)], start, end);
      map.states.fill(place % STATES, start, end);
    }
  });
  const mask = count.mask && await Stencil.ofRuns(new StoredRuns(file, count.mask));
  return new Places(map, { width: count.width, height: count.height }, { ...extent, mask });
}

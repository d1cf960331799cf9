import type { Region } from "../atlas/atlas.ts";
import { mapConcurrent } from "../concurrent.ts";
import { FRAGMENT } from "../count/fragments.ts";
import type { ClassResult } from "../count/result.ts";
import type { File } from "../store/file.ts";
import { gather, type Piece } from "../store/gather.ts";
import { buffered } from "../store/stream.ts";
import { type CountedSection, type Report, sum } from "./report.ts";

/** With `auto`, the most points in a series' pixel cloud: about 40 MB, which MeshView opens. */
const AUTO_SERIES_POINTS = 2_000_000;

/** Some points of one region and side, in a section's data file. */
export interface Fragment extends Piece {
  region: number;
  right: boolean;
  points: number;
}

/** One step for the whole series, or 0 if it has no pixel clouds. With `auto` it is a power of two. */
export function seriesPixelStep({ options, sections }: Report): number {
  if (options.tablesOnly || options.intensity || options.points) return 0;
  if (options.pixelStep !== "auto") return options.pixelStep;
  const classes = sections.flatMap(({ result }) => result.classes);
  const pixels = sum(classes.map(({ pixels }) => sum(pixels)));
  const wanted = 2 ** Math.ceil(Math.log2(Math.max(1, pixels / AUTO_SERIES_POINTS)));
  return classes.reduce((step, { pixelStep = 1 }) => Math.max(step, pixelStep), wanted);
}

async function fragmentsOf(data: File, counted: ClassResult, step?: number): Promise<Fragment[]> {
  const cloud = step ? counted.pixelCloud! : counted.objectCloud!;
  const lowestLayer = step ? Math.log2(step / counted.pixelStep!) : 0;
  const index = new Uint32Array((await data.read(...cloud.index)).slice().buffer);
  const fragments: Fragment[] = [];
  for (let at = 0, offset = cloud.text[0]; at < index.length; at += FRAGMENT.fields) {
    if (index[at + FRAGMENT.layer] < lowestLayer) break;
    const length = index[at + FRAGMENT.bytes];
    fragments.push({
      file: data,
      offset,
      length,
      region: index[at + FRAGMENT.region],
      right: index[at + FRAGMENT.side] === 1,
      points: index[at + FRAGMENT.points],
    });
    offset += length;
  }
  return fragments;
}

/** Each section's fragments, from the indexes alone. With `step`, of the pixel cloud. */
export function listFragments(
  sections: readonly CountedSection[],
  classes: readonly number[],
  step?: number,
): Promise<Fragment[][]> {
  return mapConcurrent(
    sections,
    32,
    async ({ result, data }) =>
      (await Promise.all(classes.map((i) => fragmentsOf(data, result.classes[i], step)))).flat(),
  );
}

/** A MeshView cloud, streamed by joining fragments. `groupOf` says under which entry a region goes. */
export function meshView(
  fragments: readonly Fragment[],
  groupOf: (id: number) => Region | undefined,
): AsyncGenerator<Uint8Array> {
  const groups = new Map<Region, Fragment[]>();
  for (const [id, own] of Map.groupBy(fragments, ({ region }) => region)) {
    const group = groupOf(id);
    if (group) groups.set(group, groups.get(group)?.concat(own) ?? own);
  }
  const ordered = [...groups].sort(([a], [b]) => a.id - b.id);
  async function* parts(): AsyncGenerator<(Uint8Array | string)[]> {
    yield ["["];
    let [group, written] = [0, 0];
    for await (const batch of gather(ordered.flatMap(([, own]) => own))) {
      const out: (Uint8Array | string)[] = [];
      for (const [, bytes] of batch) {
        const [{ id, name, r, g, b }, own] = ordered[group];
        if (!written) {
          const count = sum(own.map(({ points }) => points));
          const head = JSON.stringify({ idx: id, count, name, r, g, b }).slice(0, -1);
          out.push(`${group ? ",\n" : ""}${head},"triplets":[`);
        }
        if (++written < own.length) out.push(bytes);
        else {
          out.push(bytes.subarray(0, -1), "]}");
          [group, written] = [group + 1, 0];
        }
      }
      yield out;
    }
    yield ["]\n"];
  }
  return buffered(parts());
}

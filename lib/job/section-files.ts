import { deflateSync } from "node:zlib";
import { countedLabel } from "../count/counted-label.ts";
import { writeFragments } from "../count/fragments.ts";
import type { Records } from "../count/records.ts";
import type { CloudPart, Part, SectionResult } from "../count/result.ts";
import type { Tally } from "../count/tally.ts";
import { openImage } from "../image/open.ts";
import type { PointTransform } from "../registration/geometry.ts";
import { geometryOf } from "../registration/transform.ts";
import { byCell, heatBins } from "../report/heat-bins.ts";
import { objectRows } from "../report/object-table.ts";
import { drawPicture } from "../report/picture.ts";
import type { Store } from "../store/store.ts";
import { putStored } from "../text/stored.ts";
import type { Run } from "./context.ts";
import type { Plan, Task } from "./plan.ts";
import { resultFile } from "./run.ts";
import type { Counted } from "./section.ts";

type Writing<T> = Generator<Uint8Array, T>;

/** Streams a section's data file, and notes in its result where each part of it lies. */
class DataFile {
  readonly #transform: PointTransform;

  constructor(
    private readonly plan: Plan,
    private readonly task: Task,
    private readonly counted: Counted,
    private readonly result: SectionResult,
  ) {
    this.#transform = geometryOf(task.section).toAtlas(counted.places.image);
  }

  *#reports(): Writing<void> {
    const { plan: { options, atlas, classes }, task, counted: { tallies, places }, result } = this;
    const regions = new Map(atlas.regions.map((region) => [region.id, region]));
    for (const [i, tally] of tallies.entries()) {
      const [own, { points, step }] = [result.classes[i], tally.sampler!];
      own.objectCloud = yield* this.#cloud(tally.found!, false);
      if (options.pixelStep) {
        own.pixelStep = step;
        own.pixelCloud = yield* this.#cloud(points, options.pixelStep === "auto");
      }
      if (options.heatmap) own.heat = yield* this.#part([this.#heat(tally, options.heatmap)]);
    }
    result.objectRows = yield* this.#part(
      tallies.values().flatMap((tally, i) =>
        objectRows(tally, this.#transform, [
          task.section.number ?? null,
          task.title,
          classes[i].name,
        ], regions)
      ),
    );
    const layers = tallies.map(({ found, sampler }, i) => ({
      colour: classes[i].colour ? parseInt(classes[i].colour, 16) : undefined,
      ...options.points ? { points: found!, radius: 1 } : { points: sampler!.points, radius: 0 },
    }));
    result.picture = yield* this.#part([drawPicture(places, regions, layers)]);
    if (!options.flat) return;
    const { width, height, regions: ids } = places.map;
    result.map = { width, height, regions: yield* this.#part([deflateSync(ids, { level: 1 })]) };
  }

  async *write(store: Store): AsyncGenerator<Uint8Array> {
    yield* this.#reports();
    const {
      plan: { options: { saveMasks, pyramids, detect, intensity } },
      task: { name, file },
      result,
    } = this;
    if (!saveMasks && !pyramids) return;
    const { writePyramid } = await import("../slide/pyramid.ts");
    const parts = [
      [
        "mask",
        saveMasks && writePyramid(countedLabel(this.counted.tallies[0]), name, "dzip", "labels"),
      ],
      [
        "pyramid",
        pyramids &&
        writePyramid(
          await openImage(store, file),
          name,
          pyramids,
          detect || intensity ? undefined : "labels",
        ),
      ],
    ] as const;
    for (const [field, chunks] of parts) {
      if (!chunks) continue;
      const start = result.dataBytes;
      for await (const chunk of chunks) yield* this.#part([chunk]);
      result[field] = [start, result.dataBytes - start];
    }
  }

  #heat({ found, sampler }: Tally, step: number): Uint8Array {
    const { places, channels } = this.counted;
    const channel = channels.find(({ name }) => name === "grey") ?? channels[0];
    return heatBins(places, {
      geometry: geometryOf(this.task.section),
      shape: this.plan.atlas.shape!,
      step,
    }, [
      channel?.pixels ?? places.cellAreas("pixels"),
      byCell(places, found!),
      channel?.sums ?? byCell(places, sampler!.points, sampler!.step),
    ]);
  }

  *#cloud(records: Records, layered: boolean): Writing<CloudPart> {
    const setup = { places: this.counted.places, transform: this.#transform, layered };
    const index: number[] = [];
    const text = yield* this.#part(writeFragments(records, setup, index));
    return { text, index: yield* this.#part([new Uint8Array(Uint32Array.from(index).buffer)]) };
  }

  *#part(chunks: Iterable<Uint8Array>): Writing<Part> {
    const start = this.result.dataBytes;
    for (const chunk of chunks) {
      this.result.dataBytes += chunk.length;
      yield chunk;
    }
    return [start, this.result.dataBytes - start];
  }
}

/** The JSON goes last: where it exists, the result is whole. */
export async function storeSection(
  store: Store,
  { run, plan, task }: { run: Run; plan: Plan; task: Task },
  counted: Counted,
): Promise<void> {
  const { places, tallies, channels, ...notes } = counted;
  const result: SectionResult = {
    ...places.image,
    ...notes,
    ids: places.ids,
    areas: places.areas(plan.options.area),
    classes: tallies.map(({ pixels, objects, selected }) => ({
      pixels: places.onlyChosen(pixels),
      objects: [...objects],
      selected,
    })),
    channels: channels.map((channel) => ({
      ...channel,
      sums: places.sum(channel.sums),
      pixels: places.sum(channel.pixels),
    })),
    dataBytes: 0,
  };
  if (!plan.options.tablesOnly) {
    await store.put(
      resultFile(run, task.hash, "data"),
      new DataFile(plan, task, counted, result).write(store),
    );
  }
  await putStored(store, resultFile(run, task.hash, "json"), result);
}

/** The two stages that make a detection job's files. */
import { utf8 } from "../../../bytes.ts";
import { columnNames, type MeasuredColumns, valuesFor } from "../../../cells/columns.ts";
import { FIELD, Measures } from "../../../cells/measures.ts";
import type { Divisible, Results, Stage, Task } from "../../../engine/stage.ts";
import type { Size } from "../../../image/image.ts";
import { Layout, type Span } from "../../../store/layout.ts";
import { plainCsvRow } from "../../../text/csv.ts";
import { tiledExtent } from "../../extent.ts";
import { type CellSource, openCells } from "../cell-source.ts";
import type { OptionsOf } from "../options.ts";
import { sizeLimits } from "../scale.ts";
import type { Slides } from "../slides.ts";
import { cellSourceOf, type MeasuresInput, measuresOf } from "./measure.ts";

const ROWS_AT_ONCE = 4096;

interface Input {
  cells: CellSource;
  measures: MeasuresInput;
  least: number;
  most?: number;
}

async function planOf(
  plan: Slides,
  earlier: Results,
): Promise<{ columns: MeasuredColumns; tasks: Task<Input>[] }> {
  const { columns, inputs, facts } = await measuresOf(plan, earlier);
  const tasks = earlier.sound.map((item) => {
    const { slide, size } = facts.get(item)!;
    const [cells, measures] = [cellSourceOf(plan, earlier, item), inputs.get(item)!];
    return { item, input: { cells, measures, ...sizeLimits(plan, plan.items[item], slide, size) } };
  });
  return { columns, tasks };
}

function isKept({ least, most = Infinity }: Input, pixels: number): boolean {
  return pixels >= least && pixels <= most;
}

/** Each cell's number, at the slide's full size. */
export const LABELS: Stage<Slides, OptionsOf<"outline">, null, Input, Span> = {
  name: "labels",
  plan: async (plan, earlier) => ({ shared: null, tasks: (await planOf(plan, earlier)).tasks }),
  async open(task): Promise<Divisible<Span, number[]>> {
    const [
      { encodeTiles, LABEL_TILE_PX, labelTiff, sampleBytesFor },
      { tileRowsIn },
      { stretched },
    ] = await Promise.all([
      import("../../../cells/label-image.ts"),
      import("../../../cells/patches.ts"),
      import("../../../cells/runs.ts"),
    ]);
    const { input, read } = task;
    const { file, facts, facts: { frame, size, cells: count } } = await read(input.measures.key);
    const sampleBytes = sampleBytesFor(count);
    return {
      extent: tiledExtent({ ...frame, tileHeight: 1 }, "segmentation", frame.height, LABEL_TILE_PX),
      async *part(range) {
        const [measures, lengths] = [await Measures.read(file, facts), [] as number[]];
        const numberOf = (label: number): number =>
          isKept(input, measures.get(measures.rowOf(label), FIELD.pixels)) ? label : 0;
        const cells = stretched(await openCells(task, input.cells), frame);
        const band = tileRowsIn(range, { height: LABEL_TILE_PX }, frame);
        yield* encodeTiles(cells, band, { sampleBytes, numberOf }, lengths);
        return lengths;
      },
      join(parts) {
        const shrinking = size.width * size.height / (frame.width * frame.height);
        const umPerPixel = input.measures.pixelUm2 &&
          Math.sqrt(input.measures.pixelUm2 * shrinking);
        return new Layout().put(labelTiff(parts, { ...frame, sampleBytes, umPerPixel }));
      },
    };
  },
};

export interface Tabled {
  cells: number;
  table: Span;
  outlines?: Span;
}

/** In the slide's own pixels, with 0 at the middle of the first. */
function centreOf(measures: Measures, row: number, size: Size, frame: Size): number[] {
  return ([[FIELD.sumX, "width"], [FIELD.sumY, "height"]] as const).map(([field, side]) => {
    const own = measures.get(row, field) / measures.get(row, FIELD.pixels);
    return Math.round(100 * ((own + 0.5) * frame[side] / size[side] - 0.5)) / 100;
  });
}

export const TABLE: Stage<
  Slides,
  OptionsOf<"outline">,
  { columns: MeasuredColumns; geojson: boolean },
  Input,
  Tabled
> = {
  name: "table",
  async plan(plan, earlier) {
    const { columns, tasks } = await planOf(plan, earlier);
    return { shared: { columns, geojson: plan.options.geojson }, tasks };
  },
  open: (task) => ({
    async *whole() {
      const { shared: { columns, geojson }, input, read } = task;
      const [layout, { file, facts }] = [new Layout(), await read(input.measures.key)];
      const measures = await Measures.read(file, facts);
      const valuesOf = valuesFor(measures, columns, input.measures.pixelUm2);
      let cells = 0;
      function* rows(): Generator<Uint8Array> {
        let text = plainCsvRow(["label", "x", "y", "pixel_count", ...columnNames(columns)]);
        for (let row = 0; row < measures.count; row++) {
          const [label, pixels] = [measures.get(row, FIELD.label), measures.get(row, FIELD.pixels)];
          if (!isKept(input, pixels)) continue;
          const centre = centreOf(measures, row, facts.size, facts.frame);
          text += `${label},${centre},${pixels},${valuesOf(row)}\n`;
          if (++cells % ROWS_AT_ONCE) continue;
          yield utf8(text);
          text = "";
        }
        yield utf8(text);
      }
      const table = yield* layout.put(rows());
      if (!geojson) return { cells, table };
      const { outlinesOf } = await import("../outlines.ts");
      const kept = outlinesOf(task, (_, pixels) => isKept(input, pixels) ? {} : undefined);
      return { cells, table, outlines: yield* layout.put(kept) };
    },
  }),
};

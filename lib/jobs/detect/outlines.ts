import { columnNames, type MeasuredColumns, valuesFor } from "../../cells/columns.ts";
import { type Described, geoJson } from "../../cells/geojson.ts";
import { labelFrom } from "../../cells/label.ts";
import { FIELD, Measures } from "../../cells/measures.ts";
import { held } from "../../cells/runs.ts";
import type { Given } from "../../engine/stage.ts";
import { type CellSource, openCells } from "./cell-source.ts";
import type { MeasuresInput } from "./stages/measure.ts";

/** A section's GeoJSON, of the cells for which `naming` has something. */
export async function* outlinesOf(
  task: Given<
    { maskColour: string },
    { columns: MeasuredColumns },
    { cells: CellSource; measures: MeasuresInput }
  >,
  naming: (label: number, pixels: number) => Omit<Described, "measurements"> | undefined,
): AsyncGenerator<Uint8Array> {
  const { shared: { columns }, input, read } = task;
  const [cells, { file, facts }] = [
    await openCells(task, input.cells),
    await read(input.measures.key),
  ];
  const measures = await Measures.read(file, facts);
  const [names, valuesOf] = [
    columnNames(columns),
    valuesFor(measures, columns, input.measures.pixelUm2),
  ];
  yield* geoJson(labelFrom(await held(cells, [0, cells.height])), measures, facts.frame, (row) => {
    const label = measures.get(row, FIELD.label);
    const named = naming(label, measures.get(row, FIELD.pixels));
    const known = valuesOf(row).flatMap((value, i) => value === null ? [] : [[names[i], value]]);
    return named && { ...named, measurements: { label, ...Object.fromEntries(known) } };
  });
}

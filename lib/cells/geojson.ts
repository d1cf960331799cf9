/** Cells as the GeoJSON that QuPath imports: detections with their class and measurements. */
import { utf8 } from "../bytes.ts";
import type { Size } from "../image/image.ts";
import type { Label } from "./label.ts";
import { FIELD, type Measures } from "./measures.ts";
import { outlineOf } from "./outline.ts";

export interface Described {
  name?: string;
  classification?: string;
  measurements: Record<string, number>;
}

/** Each cell's runs, as soon as it has all its pixels. */
export async function* wholeCells(
  cells: Label,
  measures: Measures,
): AsyncGenerator<[row: number, runs: number[]][]> {
  const open = new Map<number, { row: number; lacking: number; runs: number[] }>();
  for await (const scan of cells.rows()) {
    const whole: [number, number[]][] = [];
    await scan((y, runs, from, to) => {
      for (let at = from; at < to; at += 3) {
        let cell = open.get(runs[at + 2]);
        if (!cell) {
          const row = measures.rowOf(runs[at + 2]);
          open.set(
            runs[at + 2],
            cell = { row, lacking: measures.get(row, FIELD.pixels), runs: [] },
          );
        }
        cell.runs.push(y, runs[at], runs[at + 1]);
        cell.lacking -= runs[at + 1] - runs[at];
        if (cell.lacking) continue;
        whole.push([cell.row, cell.runs]);
        open.delete(runs[at + 2]);
      }
    });
    yield whole;
  }
}

/** In the pixels of `image`. A cell that `describe` has nothing for is left out. */
export async function* geoJson(
  cells: Label,
  measures: Measures,
  image: Size,
  describe: (row: number) => Described | undefined,
): AsyncGenerator<Uint8Array> {
  const scale = [image.width / cells.width, image.height / cells.height];
  const scaled = (point: number[]): number[] =>
    point.map((value, axis) => Math.round(1000 * value * scale[axis]) / 1000);
  yield utf8('{"type":"FeatureCollection","features":[');
  let count = 0;
  for await (const whole of wholeCells(cells, measures)) {
    const features = whole.map(([row, runs]) => {
      const described = describe(row);
      if (!described) return "";
      const { name, classification, measurements } = described;
      const polygons = outlineOf(runs).map((rings) => rings.map((ring) => ring.map(scaled)));
      return (count++ ? ",\n" : "\n") + JSON.stringify({
        type: "Feature",
        geometry: polygons.length > 1
          ? { type: "MultiPolygon", coordinates: polygons }
          : { type: "Polygon", coordinates: polygons[0] },
        properties: {
          objectType: "detection",
          name,
          classification: classification ? { name: classification } : undefined,
          measurements,
        },
      });
    });
    yield utf8(features.join(""));
  }
  yield utf8("\n]}\n");
}

/** Cells that were found elsewhere, and come as coordinates. */
import { SectileError } from "../errors.ts";
import { nameOf } from "../store/location.ts";
import { readTable, type Row } from "../text/table.ts";
import { parseRegistration } from "./read.ts";
import type { Size } from "../image/image.ts";

/** The points of one section. */
export interface PointSet {
  /** Stands for the image's name, when the set is paired with a section. */
  name: string;
  /** The image that the coordinates are pixels of, if the table says. */
  size?: Size;
  points: { x: number; y: number; class: string }[];
}

const COLUMNS = {
  x: ["x", "centroid x px", "centroid x"],
  y: ["y", "centroid y px", "centroid y"],
  // A file that went through the wrong code page has lost its µ.
  xUm: ["centroid x µm", "centroid x μm", "centroid x um", "centroid x Âµm", "centroid x m"],
  yUm: ["centroid y µm", "centroid y μm", "centroid y um", "centroid y Âµm", "centroid y m"],
  section: ["section number", "section"],
  image: ["image"],
  width: ["image_width"],
  height: ["image_height"],
  class: ["classification", "class"],
  type: ["object type"],
} as const;
type Column = keyof typeof COLUMNS;

function setOf(name: string, rows: Row<Column>[], umPerPixel: number | undefined): PointSet {
  const sizeOf = (row: Row<Column>): Size | undefined =>
    row.text("width") ? { width: row.whole("width"), height: row.whole("height") } : undefined;
  const size = sizeOf(rows[0]);
  const points = rows.map((row) => {
    if (sizeOf(row)?.width !== size?.width || sizeOf(row)?.height !== size?.height) {
      throw new SectileError(
        row.file,
        `line ${row.line} gives ${name} another image size than line ${rows[0].line}. Correct one.`,
      );
    }
    const [x, y] = umPerPixel
      ? [row.number("xUm") / umPerPixel, row.number("yUm") / umPerPixel]
      : [row.number("x"), row.number("y")];
    return { x, y, class: row.text("class") };
  });
  return { name, size, points };
}

/** PyNutil's table, QuPath's detection export, or the annotations in a LocaliZoom file. */
export async function parsePoints(
  text: string,
  file: string,
  umPerPixel?: number,
): Promise<PointSet[]> {
  if (text.trimStart().startsWith("{")) {
    const { sections } = await parseRegistration(text, file);
    return sections.flatMap(({ filename: name, width, height, annotations }) =>
      annotations?.length
        ? [{
          name,
          size: { width, height },
          points: annotations.map((at) => ({ ...at, class: "" })),
        }]
        : []
    );
  }
  const inPixels = readTable(text, file, COLUMNS, ["x", "y"]);
  const table = inPixels ?? readTable(text, file, COLUMNS, ["xUm", "yUm"]);
  if (!table) {
    throw new SectileError(
      file,
      "no coordinates found. Give columns X, Y and section number, or QuPath's detection measurements.",
    );
  }
  if (!inPixels && !umPerPixel) {
    throw new SectileError(
      file,
      "its coordinates are in µm. Give the size of the image's pixels with --pixel-size.",
    );
  }
  const cells = table.rows.filter((row) =>
    !/^(annotation|tma core|image)$/i.test(row.text("type"))
  );
  const byImage = Map.groupBy(
    cells,
    (row) =>
      table.has("section") ? `section_s${row.whole("section")}` : row.text("image") || nameOf(file),
  );
  return [...byImage].map(([name, rows]) => setOf(name, rows, inPixels ? undefined : umPerPixel));
}

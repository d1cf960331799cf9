/** Drawing grids of region ids, for sections and atlas planes alike. Paths are in cells. */
export interface Cells {
  width: number;
  height: number;
  ids: ArrayLike<number>;
}

/** The edges between cells whose keys differ, with straight stretches joined. */
export function outline(
  { width, height, ids }: Cells,
  keyOf: (id: number) => unknown = (id) => id,
): Path2D {
  const path = new Path2D();
  const keys = Array.from(ids, keyOf);
  const at = (x: number, y: number): unknown =>
    x < 0 || y < 0 || x >= width || y >= height ? keyOf(0) : keys[y * width + x];
  for (const upright of [false, true]) {
    const [lines, length] = upright ? [width, height] : [height, width];
    for (let line = 0; line <= lines; line++) {
      for (let k = 0, drawing = false; k <= length; k++) {
        const edge = k < length &&
          (upright ? at(line - 1, k) !== at(line, k) : at(k, line - 1) !== at(k, line));
        if (edge !== drawing) {
          path[edge ? "moveTo" : "lineTo"](upright ? line : k, upright ? k : line);
        }
        drawing = edge;
      }
    }
  }
  return path;
}

/** A picture with one pixel to a cell. `colourOf` gives R, G, B and A, or nothing. */
export function painted(
  { width, height }: Cells,
  colourOf: (cell: number) => ArrayLike<number> | undefined,
): OffscreenCanvas {
  const image = new ImageData(width, height);
  for (let cell = 0; cell < width * height; cell++) {
    const colour = colourOf(cell);
    if (colour) image.data.set(colour, 4 * cell);
  }
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d")!.putImageData(image, 0, 0);
  return canvas;
}

/** Strokes a path that `placed` takes to the screen, with a width in screen pixels. */
export function stroke(
  context: CanvasRenderingContext2D,
  path: Path2D,
  placed: DOMMatrix,
  colour: string,
  width: number,
): void {
  const onScreen = new Path2D();
  onScreen.addPath(path, placed);
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: "square" });
  context.stroke(onScreen);
}

export function strokePicked(
  context: CanvasRenderingContext2D,
  path: Path2D,
  placed: DOMMatrix,
): void {
  stroke(context, path, placed, "#fff", 4);
  stroke(context, path, placed, "#d4145a", 2);
}

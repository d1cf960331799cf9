/** One pass through a network: scaled planes in, and each output's planes out. */
import { SectileError } from "../errors.ts";
import type { Size } from "../image/image.ts";
import type { Description, Output } from "./description.ts";
import { applySteps } from "./processing.ts";
import { type Session, signatureOf } from "./session.ts";
import { type Planes, planesOf, sizeAlong, type Tensor, tensorOf } from "./tensor.ts";

/** If it were not so, every cell would be put in the wrong place. */
function hasShape({ shape }: Tensor, output: Output, { width, height }: Size): boolean {
  const { axes, placing: { x, y }, channelNames } = output;
  const expected: Record<string, number> = {
    x: Math.floor((width - 2 * x.crop) / x.grid),
    y: Math.floor((height - 2 * y.crop) / y.grid),
    c: channelNames?.length ?? sizeAlong(shape, axes, "c"),
  };
  return shape.length === axes.length &&
    shape.every((size, i) => size === (expected[axes[i]] ?? 1));
}

/** The outputs are in the description's order, and post-processed. */
export function readOutputs(
  session: Session,
  outputs: Output[],
  results: Tensor[],
  size: Size,
): Planes[] {
  return outputs.map((output) => {
    const result = results[output.port];
    if (!hasShape(result, output, size)) {
      throw new SectileError(
        session.location,
        `for ${size.width} × ${size.height} pixels, ${output.name} is ${result.shape.join(" × ")}` +
          `, which is not what was expected. ${signatureOf(session)} ` +
          "State its axes and sizes in a bioimage.io descriptor.",
      );
    }
    const planes = planesOf(result, output.axes);
    applySteps(output.steps, planes.planes);
    return planes;
  });
}

export async function predict(
  session: Session,
  { input, outputs }: Description,
  image: Planes,
): Promise<Planes[]> {
  return readOutputs(session, outputs, await session.run([tensorOf(image, input.axes)]), image);
}

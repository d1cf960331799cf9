/** Runs a network once on a made-up image, to learn what it gives. */
import { SectileError } from "../errors.ts";
import {
  type Description,
  type Input,
  lengthFor,
  type Output,
  pair,
  type Placing,
} from "./description.ts";
import { misfit } from "./misfit.ts";
import { predict, readOutputs } from "./predict.ts";
import { applySteps } from "./processing.ts";
import type { Session } from "./session.ts";
import type { Step } from "./steps.ts";
import { type Axes, type Planes, sizeAlong, type Tensor, tensorOf } from "./tensor.ts";

export interface Trial {
  description: Description;
  /** What each output was. */
  results: Planes[];
}

const MOST_CHANNELS = 16;
const COARSEST_GRID = 16;
/** A network that halves its image n times takes multiples of 2ⁿ, and does not say so. */
const MULTIPLES = [32, 64, 128];
/** StarDist's own scaling, and the commonest. */
const USUAL_SCALING: Step = { id: "range", from: 1, to: 99.8, eps: 1e-20, joint: false };
/** One hot pixel would throw a network that normalises within itself, over a whole tile. */
const OUTLIERS: Step = { id: "clip", low: -5, high: 5 };

/** A bright disc on a dark ground, scaled as the network wants it. */
function disc({ channels, lengths, steps, highest }: Input, least: number): Planes {
  // Its sides differ, which tells the axes of an output apart.
  const [width, height] = [lengthFor(lengths.x, 5 * least), lengthFor(lengths.y, 3 * least)];
  const plane = Float32Array.from({ length: width * height }, (_, i) => {
    const away = Math.hypot(i % width - width / 2, Math.floor(i / width) - height / 2);
    return Math.min(255, highest) * (away < 10 ? 0.8 : 0.05);
  });
  const planes = Array.from({ length: channels }, () => plane.slice());
  applySteps(steps, planes);
  return { width, height, planes };
}

export async function tryDescribed(session: Session, description: Description): Promise<Trial> {
  const crops = description.outputs.flatMap(({ placing }) => [placing.x.crop, placing.y.crop]);
  const image = disc(description.input, MULTIPLES[0] + Math.max(...crops));
  return { description, results: await predict(session, description, image) };
}

function bareInput(session: Session, multiple: number): Input {
  if (session.inputs.length !== 1) throw misfit(session, "it does not have one input");
  const [{ shape, type }] = session.inputs;
  if (shape.length === 5) throw misfit(session, "it is a 3D network");
  if (shape.length !== 4) throw misfit(session, "its input is not an image");
  if (!/^float(32|64)$/.test(type)) {
    throw misfit(session, `with no descriptor, its input must be float32, not ${type}`);
  }
  const fitting = ["bcyx", "byxc"].filter((axes) => {
    const channels = shape[axes.indexOf("c")];
    return typeof channels === "number" && channels <= MOST_CHANNELS;
  });
  if (fitting.length !== 1) throw misfit(session, "it is unclear which axis holds its channels");
  if (typeof shape[0] === "number" && shape[0] > 1) {
    throw misfit(session, `it takes only batches of ${shape[0]}`);
  }
  const [axes] = fitting;
  const lengths = pair((axis) => {
    const size = shape[axes.indexOf(axis)];
    return typeof size === "number"
      ? { least: size, step: 0 }
      : { least: multiple, step: multiple };
  });
  const channels = shape[axes.indexOf("c")] as number;
  return { axes, channels, lengths, steps: [USUAL_SCALING, OUTLIERS], highest: Infinity };
}

/** The axes in which a result covers the image with a whole grid, if there are any. */
function bareLayout(
  { shape }: Tensor,
  { width, height }: Planes,
  inputAxes: Axes,
): Pick<Output, "axes" | "placing"> | undefined {
  const layouts = [inputAxes, "bcyx", "byxc", "byx"]
    .filter((axes) => axes.length === shape.length && shape[0] === 1)
    .map((axes) => ({
      axes,
      placing: pair((axis): Placing => (
        { grid: (axis === "x" ? width : height) / sizeAlong(shape, axes, axis), crop: 0 }
      )),
    }))
    .filter(({ placing: { x, y } }) =>
      [x, y].every(({ grid }) => Number.isInteger(grid) && grid <= COARSEST_GRID)
    );
  return layouts.find(({ placing: { x, y } }) => x.grid === y.grid) ?? layouts[0];
}

async function tryMultiple(session: Session, multiples: number[]): Promise<Trial> {
  const input = bareInput(session, multiples[0]);
  const image = disc(input, multiples[0]);
  let results: Tensor[];
  try {
    results = await session.run([tensorOf(image, input.axes)]);
  } catch (error) {
    const free = input.lengths.x.step > 0 || input.lengths.y.step > 0;
    if (!(error instanceof SectileError)) throw error;
    if (free && multiples.length > 1) return await tryMultiple(session, multiples.slice(1));
    const cause = error.message.slice(session.location.length + 2, -1);
    throw misfit(session, cause);
  }
  const outputs = results.flatMap((result, port): Output[] => {
    const layout = bareLayout(result, image, input.axes);
    return layout ? [{ ...layout, name: session.outputs[port].name, port, steps: [] }] : [];
  });
  if (!outputs.length) throw misfit(session, "none of its outputs covers the image");
  return {
    description: { input, outputs },
    results: readOutputs(session, outputs, results, image),
  };
}

/** For a network with no descriptor. Outputs that are no map of the image are passed over. */
export function tryBare(session: Session): Promise<Trial> {
  return tryMultiple(session, MULTIPLES);
}

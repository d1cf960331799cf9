/** Holds a package to its own test tensors. */
import { parse } from "npyjs";
import { blame, SectileError } from "../errors.ts";
import { join } from "../store/location.ts";
import type { Contents, ModelFiles } from "./contents.ts";
import type { Description, Tolerance } from "./description.ts";
import { predict } from "./predict.ts";
import { applySteps } from "./processing.ts";
import type { Session } from "./session.ts";
import { type Axes, type Planes, planesOf, sizeAlong } from "./tensor.ts";

/** Each sample of a NumPy file's batch. */
function samplesOf(bytes: Uint8Array, axes: Axes, file: string): Planes[] {
  try {
    const { data, shape, fortranOrder } = parse(new Uint8Array(bytes).buffer);
    const values = Float32Array.from(data as unknown as ArrayLike<number | bigint>, Number);
    if (values.length !== shape.reduce((a, b) => a * b, 1)) throw new Error("it is truncated");
    if (shape.length !== axes.length) throw new Error("it does not have the descriptor's axes");
    const tensor = { data: values, shape: fortranOrder ? shape.toReversed() : shape };
    const stored = fortranOrder ? [...axes].reverse().join("") : axes;
    return Array.from(
      { length: sizeAlong(shape, axes, "b") },
      (_, i) => planesOf(tensor, stored, i),
    );
  } catch (error) {
    throw blame(file, "the test tensor cannot be read", error);
  }
}

/** How `found` falls short of `expected`, if it does. */
function faultOf(
  found: Planes,
  expected: Planes | undefined,
  limit: Tolerance,
): string | undefined {
  const sizeOf = (own: Planes): string => [own.planes.length, own.height, own.width].join(" × ");
  if (!expected) return "it has too few samples";
  if (sizeOf(found) !== sizeOf(expected)) return `it is ${sizeOf(expected)}, not ${sizeOf(found)}`;
  let [wrong, worst] = [0, 0];
  expected.planes.forEach((plane, channel) =>
    plane.forEach((value, i) => {
      const difference = Math.abs(found.planes[channel][i] - value);
      if (!(difference <= limit.absolute + limit.relative * Math.abs(value))) wrong++;
      worst = Math.max(worst, difference);
    })
  );
  const all = found.planes.length * found.width * found.height;
  if (wrong * 1e6 <= limit.perMillion * all) return undefined;
  return `${wrong} of ${all} values differ, by up to ${Number(worst.toPrecision(2))}`;
}

export async function verify(
  session: Session,
  description: Description,
  { root, tests }: ModelFiles,
  contents: Contents,
): Promise<void> {
  const { input, outputs } = description;
  if (tests?.inputs.length !== 1 || tests.outputs.length !== outputs.length) {
    const problem = "it does not name one test tensor for each input and output.";
    throw new SectileError(session.location, `${problem} Correct the descriptor.`);
  }
  const read = async (name: string, axes: Axes): Promise<Planes[]> =>
    samplesOf(await contents.read(name), axes, join(root, name));
  const expected = await Promise.all(outputs.map(({ axes }, i) => read(tests.outputs[i], axes)));
  for (const [sample, image] of (await read(tests.inputs[0], input.axes)).entries()) {
    applySteps(input.steps, image.planes);
    for (const [i, found] of (await predict(session, description, image)).entries()) {
      const fault = faultOf(found, expected[i][sample], outputs[i].tolerance!);
      if (!fault) continue;
      throw new SectileError(
        session.location,
        `the model does not reproduce ${tests.outputs[i]} (${fault}), so its cells cannot be ` +
          "trusted. Check that the descriptor and the ONNX weights belong together.",
      );
    }
  }
}

/** A network's description, from its bioimage.io descriptor. */
import { SectileError } from "../../errors.ts";
import {
  type Description,
  type Input,
  type Lengths,
  type Output,
  pair,
  type Placing,
} from "../description.ts";
import { type Session, signatureOf } from "../session.ts";
import type { Axes } from "../tensor.ts";
import { configOf } from "./config.ts";
import { parseDocument, unsupported } from "./document.ts";
import { stepsOf, type Subject } from "./operations.ts";
import { type Axis, type Described, tensorsOf } from "./tensors.ts";

const HIGHEST: Record<string, number | undefined> = { uint8: 255, uint16: 65535 };
const MICRONS: Record<string, number | undefined> = {
  nanometer: 1e-3,
  micrometer: 1,
  millimeter: 1e3,
};

function letterOf({ id, type }: Axis): string {
  if (type === "batch" || type === "channel") return type[0];
  return type === "space" && (id === "x" || id === "y") ? id : "-";
}

function axisOf({ axes }: Described, letter: string): Axis | undefined {
  return axes.find((axis) => letterOf(axis) === letter);
}

/** `input` is what the axis's size may refer to. */
function lengthsOf(axis: Axis | undefined, input: Described): Lengths | undefined {
  if (!axis) return { least: 1, step: 0 };
  const { size } = axis;
  if (!size || "least" in size) return size;
  const other = input.axes.find(({ id }) => id === size.axis);
  if (size.tensor !== (input.name ?? "input") || !other?.size || !("least" in other.size)) return;
  const scale = size.scale ?? other.scale / axis.scale;
  const { least, step } = other.size;
  return { least: Math.floor(least * scale + size.offset), step: step * scale };
}

function axesOf(tensor: Described, input: Described, file: string): Axes {
  const name = tensor.name ?? (tensor === input ? "input" : "output");
  const extra = tensor.axes.find((axis) => {
    const lengths = lengthsOf(axis, input);
    return letterOf(axis) === "-" && (lengths?.least !== 1 || lengths.step > 0);
  });
  if (extra?.type === "space") throw unsupported(file, `${name} is 3D, with an axis ${extra.id}`);
  if (extra) throw unsupported(file, `${name} has the ${extra.type} axis "${extra.id}"`);
  const axes = tensor.axes.map(letterOf).join("");
  if (axes.includes("x") && axes.includes("y") && !/(\w).*\1/.test(axes)) return axes;
  const ids = tensor.axes.map(({ id }) => id).join(", ");
  throw unsupported(file, `${name} has the axes ${ids} and so is no image with an x and a y`);
}

function subjectOf(tensor: Described, input: Described, file: string): Subject {
  return {
    file,
    name: tensor.name ?? (tensor === input ? "input" : "output"),
    side: tensor === input ? "preprocessing" : "postprocessing",
    channels: lengthsOf(axisOf(tensor, "c"), input)?.least,
    letterOf(id): string | undefined {
      const axis = tensor.axes.find((axis) => axis.id === id);
      return axis ? letterOf(axis) : { b: "b", batch: "b", c: "c", channel: "c" }[id];
    },
  };
}

function mismatch(session: Session, what: string): SectileError {
  const problem = `the descriptor and the network differ in ${what}. ${signatureOf(session)}`;
  return new SectileError(session.location, `${problem} Correct the descriptor.`);
}

function inputOf(tensor: Described, session: Session): Input {
  const file = session.location;
  const axes = axesOf(tensor, tensor, file);
  const [port, ...others] = session.inputs;
  if (!port || others.length) throw mismatch(session, "the number of inputs");
  if (port.shape.length && port.shape.length !== axes.length) throw mismatch(session, "the axes");
  const lengthsAlong = (letter: string): Lengths => {
    const stated = lengthsOf(axisOf(tensor, letter), tensor);
    if (!stated) throw unsupported(file, `its input's axis ${letter} has no size of its own`);
    // An export often fixes a size that the descriptor leaves free for its other weights.
    const exported = port.shape[axes.indexOf(letter)];
    if (typeof exported !== "number" || exported === stated.least) {
      return typeof exported === "number" ? { least: exported, step: 0 } : stated;
    }
    if (!stated.step || letter === "c") throw mismatch(session, `the size of the axis ${letter}`);
    return { least: exported, step: 0 };
  };
  const { unit, scale } = axisOf(tensor, "x")!;
  const microns = MICRONS[unit ?? ""];
  return {
    axes,
    channels: lengthsAlong("c").least,
    lengths: pair(lengthsAlong),
    steps: stepsOf(tensor.operations, subjectOf(tensor, tensor, file)),
    highest: Math.min(tensor.highest ?? Infinity, HIGHEST[tensor.dataType ?? ""] ?? Infinity),
    pixelSize: microns && microns * scale,
  };
}

function placingOf(axis: Axis, input: Described, file: string): Placing {
  const { size, id } = axis;
  const own = axisOf(input, id)!;
  const [from, to] = [lengthsOf(own, input)!, lengthsOf(axis, input)];
  if (!size || !to || ("least" in size && from.step > 0)) {
    throw unsupported(file, `its output's axis ${id} does not follow the size of the input`);
  }
  const scale = ("least" in size ? undefined : size.scale) ?? own.scale / axis.scale;
  const grid = Math.round(1 / scale);
  if (Math.abs(grid * scale - 1) > 0.01) {
    throw unsupported(file, `its output is ${scale} times the size of its input`);
  }
  const crop = ("least" in size ? from.least - to.least * grid : -size.offset * grid) / 2;
  if (crop < 0 || !Number.isInteger(crop)) {
    throw unsupported(file, `its output does not lie in the middle of its input along ${id}`);
  }
  if ("least" in size && crop > 0 && from.least % to.least === 0) {
    const problem = "its output is smaller than its input, and may be coarser or cropped.";
    throw new SectileError(file, `${problem} State its size by reference to the input.`);
  }
  return { grid, crop: crop || 0, halo: axis.halo === undefined ? undefined : axis.halo * grid };
}

export function describe(descriptor: Uint8Array, session: Session): Description {
  const file = session.location;
  const document = parseDocument(descriptor, file);
  const [given, made] = tensorsOf(document, file);
  const { stardist, toleranceOf } = configOf(document.content, file);
  const input = inputOf(given, session);
  if (made.length !== session.outputs.length) throw mismatch(session, "the number of outputs");
  // The format goes by order. Names are the safer guide where the network has the same ones.
  const named = made.map(({ name }) => session.outputs.findIndex((port) => port.name === name));
  const outputs = made.map((tensor, i): Output => {
    const subject = subjectOf(tensor, given, file);
    return {
      name: subject.name,
      port: named.includes(-1) ? i : named[i],
      axes: axesOf(tensor, given, file),
      channelNames: axisOf(tensor, "c")?.channelNames,
      placing: pair((letter) => placingOf(axisOf(tensor, letter)!, given, file)),
      steps: stepsOf(tensor.operations, subject),
      tolerance: toleranceOf(subject.name),
    };
  });
  return { input, outputs, stardist };
}

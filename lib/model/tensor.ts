/** Between a tensor, whose axes may be in any order, and a plane of rows for each channel. */
import type { Size } from "../image/image.ts";

export interface Tensor {
  data: Float32Array;
  shape: readonly number[];
}

export interface Planes extends Size {
  planes: Float32Array[];
}

/** A letter for each axis, such as "bcyx": batch, channel, y, x, and "-" for another of size 1. */
export type Axes = string;

export function sizeAlong(shape: readonly number[], axes: Axes, axis: string): number {
  return axes.includes(axis) ? shape[axes.indexOf(axis)] : 1;
}

function stridesOf(shape: readonly number[], axes: Axes): number[] {
  return [..."bcyx"].map((axis) => shape.slice(axes.indexOf(axis) + 1).reduce((a, b) => a * b, 1));
}

/** One sample of a batch. Where the tensor is in planes already, they share its memory. */
export function planesOf({ data, shape }: Tensor, axes: Axes, sample = 0): Planes {
  const [channels, height, width] = [..."cyx"].map((axis) => sizeAlong(shape, axes, axis));
  const [perSample, perChannel, perRow, perColumn] = stridesOf(shape, axes);
  const planes = Array.from({ length: channels }, (_, channel) => {
    const start = sample * perSample + channel * perChannel;
    if (perColumn === 1 && perRow === width) return data.subarray(start, start + width * height);
    const plane = new Float32Array(width * height);
    for (let y = 0, to = 0; y < height; y++) {
      for (let x = 0; x < width; x++) plane[to++] = data[start + y * perRow + x * perColumn];
    }
    return plane;
  });
  return { width, height, planes };
}

export function tensorOf({ width, height, planes }: Planes, axes: Axes): Tensor {
  const shape = [...axes].map((axis) => ({ c: planes.length, y: height, x: width })[axis] ?? 1);
  const [, perChannel, perRow, perColumn] = stridesOf(shape, axes);
  const data = new Float32Array(planes.length * width * height);
  planes.forEach((plane, channel) => {
    const start = channel * perChannel;
    for (let y = 0, from = 0; y < height; y++) {
      for (let x = 0; x < width; x++) data[start + y * perRow + x * perColumn] = plane[from++];
    }
  });
  return { data, shape };
}

/** The least and the greatest value. Both are NaN if any value is. */
export function rangeOf(values: Float32Array): [low: number, high: number] {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  return [low, high];
}

/** A descriptor's tensors in one form, from either version of the format. */
import { z } from "zod";
import { SectileError } from "../../errors.ts";
import { validate } from "../../json.ts";
import type { Lengths } from "../description.ts";
import type { Document } from "./document.ts";
import { OPERATIONS, type Operations } from "./operations.ts";

/** The length of `axis` of `tensor`, times `scale`, plus `offset`. */
export interface Reference {
  tensor: string;
  axis: string;
  /** Version 0.5 has none, and takes the ratio of the two axes' scales. */
  scale?: number;
  offset: number;
}

export interface Axis {
  id: string;
  type: string;
  size?: Lengths | Reference;
  scale: number;
  unit?: string | null;
  halo?: number;
  channelNames?: string[];
}

export interface Described {
  name?: string;
  axes: Axis[];
  operations: Operations;
  dataType?: string;
  highest?: number;
}

const exactly = (least: number): Lengths => ({ least, step: 0 });
const COUNT = z.int().min(1);
/** Infinity is written as `.inf`, as "inf" or as nothing. */
const HIGHEST = z.tuple([z.unknown(), z.unknown()]).nullish()
  .transform((range) => typeof range?.[1] === "number" ? range[1] : undefined);

const SIZE = z.union([
  COUNT.transform(exactly),
  z.object({ min: COUNT, step: z.int().min(0) }).transform(({ min, step }) => (
    { least: min, step }
  )),
  z.object({ tensor_id: z.string(), axis_id: z.string(), offset: z.int().default(0) })
    .transform(({ tensor_id, axis_id, offset }) => ({ tensor: tensor_id, axis: axis_id, offset })),
  // One that depends on the data.
  z.strictObject({ min: COUNT.optional(), max: COUNT.nullish() }).transform(() => undefined),
]);
const AXIS = z.object({
  type: z.enum(["batch", "channel", "index", "time", "space"]),
  id: z.string().optional(),
  size: SIZE.nullish(),
  scale: z.number().positive().default(1),
  unit: z.string().nullish(),
  halo: z.int().min(0).optional(),
  channel_names: z.array(z.coerce.string()).min(1).optional(),
}).transform(({ id, size, channel_names: channelNames, ...rest }): Axis => ({
  ...rest,
  id: id ?? (rest.type === "space" ? "x" : rest.type),
  size: channelNames ? exactly(channelNames.length) : size ?? undefined,
  channelNames,
}));
const DATA = z.object({ type: z.string().optional(), range: HIGHEST.optional() });
const TENSOR_5 = z.object({
  id: z.string().optional(),
  axes: z.array(AXIS),
  data: z.union([DATA, z.array(DATA).min(1).transform(([first]) => first)]).optional(),
  preprocessing: OPERATIONS.default([]),
  postprocessing: OPERATIONS.default([]),
}).transform(({ id, axes, data, preprocessing, postprocessing }): Described => ({
  name: id,
  axes,
  operations: [...preprocessing, ...postprocessing],
  dataType: data?.type,
  highest: data?.range,
}));

const TYPES: Record<string, string> = { b: "batch", c: "channel", i: "index", t: "time" };
const NUMBERS = z.array(z.number());
const SHAPE = z.union([
  z.array(COUNT).transform((sizes) => sizes.map(exactly)),
  z.object({ min: z.array(COUNT), step: z.array(z.int().min(0)) })
    .refine(({ min, step }) => min.length === step.length)
    .transform(({ min, step }) => min.map((least, i) => ({ least, step: step[i] }))),
  z.object({ reference_tensor: z.string(), scale: z.array(z.number().nullable()), offset: NUMBERS })
    .refine(({ scale, offset }) => scale.length === offset.length)
    .transform(({ reference_tensor: tensor, scale, offset }) =>
      scale.map((scale, i) =>
        scale ? { tensor, scale, offset: 2 * offset[i] } : exactly(2 * offset[i])
      )
    ),
]);
const TENSOR_4 = z.object({
  name: z.string(),
  axes: z.string().regex(/^[bitczyx]+$/),
  shape: SHAPE,
  halo: z.array(z.int().min(0)).nullish(),
  data_type: z.string().optional(),
  data_range: HIGHEST.optional(),
  preprocessing: OPERATIONS.default([]),
  postprocessing: OPERATIONS.default([]),
}).refine(
  ({ axes, shape, halo }) => shape.length === axes.length && (halo ?? axes).length === axes.length,
  "its shape and halo must have a number for each axis",
).transform((tensor): Described => ({
  name: tensor.name,
  axes: [...tensor.axes].map((id, i) => {
    const size = tensor.shape[i];
    return {
      id,
      type: TYPES[id] ?? "space",
      size: "tensor" in size ? { ...size, axis: id } : size,
      scale: 1,
      halo: tensor.halo?.[i],
    };
  }),
  operations: [...tensor.preprocessing, ...tensor.postprocessing],
  dataType: tensor.data_type,
  highest: tensor.data_range,
}));

export function tensorsOf({ version, content }: Document, file: string): [Described, Described[]] {
  const tensors = z.array(version === "0.4" ? TENSOR_4 : TENSOR_5).min(1);
  const both = z.object({ inputs: tensors, outputs: tensors });
  const { inputs, outputs } = validate(both, content, file);
  if (inputs.length === 1) return [inputs[0], outputs];
  const names = inputs.map(({ name }) => name).join(", ");
  throw new SectileError(
    file,
    `it has several inputs (${names}). Sectile gives a model one image.`,
  );
}

import { SectileError } from "../../errors.ts";

const REASONS = {
  input: "it is an input of this run, and a result would replace it. Choose another --out.",
  foreign:
    "Sectile did not write it, and a result would replace it. Move it, or choose another --out.",
  changed:
    "it has been changed since Sectile wrote it, and a result would replace it. Move or delete it.",
  taken: "it belongs to another job. Choose another --out or --prefix, or delete that job's files.",
  blocked: "it is in the way of a result. Move it, or choose another --out.",
};

export type Reason = keyof typeof REASONS;

export function refusal(location: string, reason: Reason): SectileError {
  return new SectileError(location, REASONS[reason]);
}

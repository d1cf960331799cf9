/** A user's ONNX network, as a finder of cells. */
import type { Finder, Spread } from "../cells/finder.ts";
import { SectileError } from "../errors.ts";
import type { Size } from "../image/image.ts";
import type { Store } from "../store/store.ts";
import type { ModelFiles } from "./package.ts";

export interface Network {
  kind: "stardist" | "probability";
  channels: number;
  threshold: number;
  runtime: "native" | "wasm";
  scaling: string;
  warnings: string[];
  verify(): Promise<void>;
  finder(setup: { size: Size; spreads: Spread[]; threshold?: number }): Finder;
}

export function openNetwork(
  _store: Store,
  model: ModelFiles,
  _options: { output?: string },
): Promise<Network> {
  return Promise.reject(new SectileError(model.name, "models cannot be run yet."));
}

/** A user's ONNX network, as a finder of cells. */
import { Recent } from "../cache.ts";
import type { Finder } from "../cells/finder.ts";
import type { Store } from "../store/store.ts";
import { contentsOf, type ModelFiles } from "./contents.ts";
import { finderOf, type Setup, thresholdOf, type Understood } from "./finder.ts";
import { meaningOf } from "./meaning.ts";
import { openSession, type Session } from "./session.ts";
import { isMeasured, phraseFor } from "./steps.ts";
import { type Trial, tryBare, tryDescribed } from "./trial.ts";

export interface Network {
  kind: "stardist" | "probability";
  /** The number of signals that it takes. */
  channels: number;
  /** Its own default probability. */
  threshold: number;
  /** The size in µm of the pixels that it is meant for, if its descriptor says. */
  pixelSize?: number;
  runtime: "native" | "wasm";
  /** For the methods text, such as "scaled from percentile 1 to 99.8 of each section". */
  scaling: string;
  warnings: string[];
  /** Throws if the package has test tensors and does not reproduce them. */
  verify(): Promise<void>;
  finder(setup: Setup): Finder;
}

/** A trial takes as long as a tile, so a thread makes it once for all its tasks. */
const understood = new Recent<Omit<Understood, "session">>(8);

async function trialOf(store: Store, model: ModelFiles, session: Session): Promise<Trial> {
  if (!model.descriptor) return await tryBare(session);
  const { describe } = await import("./bioimageio/describe.ts");
  const descriptor = await (await contentsOf(store, model)).read(model.descriptor);
  return await tryDescribed(session, describe(descriptor, session));
}

function warningsOf(model: ModelFiles, { session, description, meaning }: Understood): string[] {
  const { steps } = description.input;
  const own = [
    !model.descriptor && meaning.kind === "probability" &&
    `has no descriptor, so its input is ${phraseFor(steps)}. Check that it was trained so.`,
    model.descriptor && !model.tests && "lacks test tensors, so it could not be checked.",
    steps.some((step) => isMeasured(step) && step.series) &&
    "asks to be scaled over a whole data set. Sectile scales each section by its own values.",
    meaning.kind === "probability" && meaning.boundary &&
    `marks boundaries, which part its cells and are left out of their areas.`,
  ];
  return [
    ...session.warnings,
    ...own.filter(Boolean).map((warning) => `The model ${model.name} ${warning}`),
  ];
}

/** `options.output` chooses among several output channels, by number from 1 or by name. */
export async function openNetwork(
  store: Store,
  model: ModelFiles,
  options: { output?: string },
): Promise<Network> {
  const session = await openSession(store, model);
  const key = JSON.stringify([model.digest, options.output]);
  const { description, meaning } = await understood.get(key, async () => {
    const trial = await trialOf(store, model, session);
    return { description: trial.description, meaning: meaningOf(session, trial, options.output) };
  });
  const network = { session, description, meaning };
  return {
    kind: meaning.kind,
    channels: description.input.channels,
    threshold: thresholdOf(network),
    pixelSize: description.input.pixelSize,
    runtime: session.runtime,
    scaling: phraseFor(description.input.steps),
    warnings: warningsOf(model, network),
    async verify(): Promise<void> {
      if (!model.tests) return;
      const { verify } = await import("./verify.ts");
      await verify(session, description, model, await contentsOf(store, model));
    },
    finder: (setup) => finderOf(network, setup),
  };
}

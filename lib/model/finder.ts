/** Runs a network on the tiles of one section. */
import type { Cell, Finder, Patch, Spread } from "../cells/finder.ts";
import { SectileError } from "../errors.ts";
import type { Rect, Size } from "../image/image.ts";
import { counted } from "../text/terminal.ts";
import { type Description, pair } from "./description.ts";
import { anySeen, type Field } from "./field.ts";
import { type Channel, type Meaning, planeOf, requireProbabilities } from "./meaning.ts";
import { predict } from "./predict.ts";
import { pixelsAbove } from "./probability.ts";
import { processorOf } from "./processing.ts";
import type { Session } from "./session.ts";
import { starCells } from "./stardist.ts";
import { isMeasured } from "./steps.ts";
import { rangeOf } from "./tensor.ts";
import { fillWindow, tilingOf, WINDOW_PX, windowOf } from "./tiling.ts";

export interface Understood {
  session: Session;
  description: Description;
  meaning: Meaning;
}

export interface Setup {
  /** The section's. */
  size: Size;
  /** By channel, over the whole section, so that no tile is scaled by its own values. */
  spreads: Spread[];
  threshold?: number;
  /** The side of a tile with its margins, where the network leaves that free. */
  windowPx?: number;
}

/** For a model that states none. At 0.5 StarDist scores as well, but counts too few. */
const USUAL_THRESHOLD = { stardist: 0.4, probability: 0.5 };
const USUAL_OVERLAP = 0.4;
const GROUND_PERCENTILE = 1;

export function thresholdOf({ description, meaning }: Understood): number {
  return description.stardist?.threshold ?? USUAL_THRESHOLD[meaning.kind];
}

function check(network: Understood, { spreads, threshold }: Setup): void {
  const { session, description, meaning } = network;
  const { channels, steps, highest } = description.input;
  const refuse = (problem: string): never => {
    throw new SectileError(session.location, problem);
  };
  if (spreads.length !== channels) {
    refuse(
      `it takes ${counted(channels, "signal")}, not ${spreads.length}. ` +
        "Give --detect one for each of its channels, in order.",
    );
  }
  const greatest = Math.max(...spreads.map((spread) => spread.percentile(100)));
  if (
    greatest > highest && !steps.some((step) => isMeasured(step) && step.id !== "clipPercentiles")
  ) {
    refuse(
      `it takes values up to ${highest}, and the signal reaches ${
        Number(greatest.toPrecision(5))
      }. ` +
        "Use images like those it was trained on, or add scale_range to its preprocessing.",
    );
  }
  if (threshold === undefined || threshold === thresholdOf(network)) return;
  if (!(threshold > 0 && threshold < 1)) {
    refuse(`--threshold is a probability here, between 0 and 1, not ${threshold}.`);
  }
  if (description.outputs[meaning.probability.output].steps.some(({ id }) => id === "binarize")) {
    refuse("its descriptor thresholds the output itself, with binarize. Leave out --threshold.");
  }
}

export function finderOf(network: Understood, setup: Setup): Finder {
  check(network, setup);
  const { session, description, meaning } = network;
  const { size, spreads, threshold = thresholdOf(network), windowPx = WINDOW_PX } = setup;
  const wholeCells = meaning.kind === "stardist";
  const scale = processorOf(description.input.steps, spreads);
  const ground = spreads.map((spread) => spread.percentile(GROUND_PERCENTILE));

  async function find(patch: Patch, core: Rect): Promise<Cell[]> {
    if (!anySeen(patch, core)) return [];
    const window = windowOf(description, patch, core);
    const image = fillWindow(patch, window, ground);
    // Glass beyond a scan is often of one value. It holds no outline, and takes as long as tissue.
    if (wholeCells && image.planes.map(rangeOf).every(([low, high]) => low === high)) return [];
    scale(image.planes);
    const results = await predict(session, description, image);
    requireProbabilities(session, results, meaning);
    const fieldOf = (channel: Channel): Field => {
      const { placing } = description.outputs[channel.output];
      const { width, height } = results[channel.output];
      const origin = pair((axis) => window[axis] + placing[axis].crop);
      const grid = pair((axis) => placing[axis].grid);
      return { values: planeOf(results, channel), width, height, origin, grid };
    };
    const probability = fieldOf(meaning.probability);
    if (meaning.kind === "probability") {
      const boundary = meaning.boundary && fieldOf(meaning.boundary);
      return pixelsAbove({ probability, boundary }, threshold, patch, core);
    }
    const rays = meaning.rays.map((ray) => planeOf(results, ray));
    const overlap = description.stardist?.overlap ?? USUAL_OVERLAP;
    return starCells({ probability, rays }, { threshold, overlap }, patch, core);
  }

  return {
    ...tilingOf(session.location, description, size, { wholeCells, windowPx }),
    seaming: wholeCells ? "rivals" : "pieces",
    find,
  };
}

import type { RunSpans } from "../../../count/stored-runs.ts";
import type { Stage } from "../../../engine/stage.ts";
import type { Fit } from "../../../stain/fit.ts";
import { Layout } from "../../../store/layout.ts";
import { openSlide, readMask } from "../../slide.ts";
import type { Inspection } from "../detection.ts";
import type { OptionsOf } from "../options.ts";
import { needsPixelSize } from "../scale.ts";
import { signalsOf, type Slide, type Slides } from "../slides.ts";

export interface InspectSetup {
  reference?: Fit;
  mustSayPixelSize: boolean;
  /** The first, where a model takes several. */
  signal?: string;
}

export function inspectSetupOf(
  { options, atlas, reference }: Pick<Slides, "options" | "atlas" | "reference">,
): InspectSetup {
  return {
    reference,
    signal: signalsOf(options)[0],
    mustSayPixelSize: needsPixelSize(options) && !options.pixelSize && !atlas?.voxelUm,
  };
}

export const INSPECT: Stage<
  Slides,
  OptionsOf<"inspect">,
  InspectSetup,
  Pick<Slide, "file" | "mask">,
  Inspection & { tissue?: RunSpans }
> = {
  name: "inspect",
  isNeeded: ({ options }) => options.detect || options.normalise,
  plan: (plan, { sound }) => ({
    shared: inspectSetupOf(plan),
    tasks: sound.map((item) => ({
      item,
      input: { file: plan.items[item].file, mask: plan.items[item].mask },
    })),
  }),
  open: ({ store, options, shared, input }) => ({
    async *whole() {
      const { inspect } = await import("../detection.ts");
      const mask = await readMask(store, input.mask, options.maskColour);
      const { found, tissue } = await inspect(await openSlide(store, input.file), options, {
        ...shared,
        mask,
      });
      return { ...found, tissue: tissue && (yield* tissue.write(new Layout())) };
    },
  }),
};

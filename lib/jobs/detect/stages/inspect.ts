import type { RunSpans } from "../../../count/stored-runs.ts";
import type { Stage } from "../../../engine/stage.ts";
import type { Fit } from "../../../stain/fit.ts";
import { Layout } from "../../../store/layout.ts";
import type { Inspection } from "../detection.ts";
import type { OptionsOf } from "../../count/options.ts";
import type { PairedSource } from "../../count/plan-sources.ts";
import type { Plan } from "../../count/plan.ts";
import { needsPixelSize } from "../scale.ts";
import { openSlide, readMask } from "../../slide.ts";

export interface InspectSetup {
  reference?: Fit;
  mustSayPixelSize: boolean;
}

export function inspectSetupOf(
  { options, atlas, reference }: Pick<Plan, "options" | "atlas" | "reference">,
): InspectSetup {
  return {
    reference,
    mustSayPixelSize: needsPixelSize(options) && !options.pixelSize && !atlas.voxelUm,
  };
}

export const INSPECT: Stage<
  Plan,
  OptionsOf<"inspect">,
  InspectSetup,
  Pick<PairedSource, "file" | "mask">,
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

import type { Stage } from "../../../engine/stage.ts";
import { openImage } from "../../../image/open.ts";
import { Layout, type Span } from "../../../store/layout.ts";
import type { OptionsOf } from "../options.ts";
import type { PairedSource } from "../plan-sources.ts";
import type { Plan } from "../plan.ts";

export const PYRAMID: Stage<
  Plan,
  OptionsOf<"pyramid">,
  { isRaw: boolean },
  Pick<PairedSource, "file" | "name">,
  Span
> = {
  name: "pyramid",
  isNeeded: ({ options }) => options.pyramids,
  plan: ({ options, items }, { sound }) => ({
    shared: { isRaw: Boolean(options.detect || options.intensity) },
    tasks: sound.map((item) => ({
      item,
      input: { file: items[item].file, name: items[item].name },
    })),
  }),
  open: ({ store, options, shared, input }) => ({
    async *whole() {
      const { writePyramid } = await import("../../../slide/pyramid.ts");
      const image = await openImage(store, input.file);
      return yield* new Layout().put(
        writePyramid(image, input.name, options.pyramids!, shared.isRaw ? undefined : "labels"),
      );
    },
  }),
};

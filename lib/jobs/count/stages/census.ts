import { prefetch } from "../../../concurrent.ts";
import { type Census, joinCensuses, takeCensus } from "../../../count/census.ts";
import type { Divisible, Results, Stage } from "../../../engine/stage.ts";
import { openImage } from "../../../image/open.ts";
import { factsOnly } from "../../../store/layout.ts";
import type { ImageFile } from "../../inputs.ts";
import { extentOf } from "../../extent.ts";
import type { Plan } from "../plan.ts";
import { COUNTING } from "./count.ts";

/** Nearly always the first section shows that it is not so. */
async function isAnyClassAbsent({ classes }: Plan, earlier: Results): Promise<boolean> {
  const absent = new Set(classes.keys());
  const read = prefetch(earlier.sound, 2, (item) => earlier.read(earlier.key(COUNTING, item)!));
  for await (const { facts } of read) {
    facts.signs!.present.forEach((pixels, i) => pixels && absent.delete(i));
    if (!absent.size) return false;
  }
  return true;
}

/** Lets the warning say which colours there are, when the one that was asked for is in no image. */
export const CENSUS: Stage<Plan, unknown, Census["by"], ImageFile, Census> = {
  name: "census",
  isNeeded: ({ classes: [{ colour, value }] }) => (colour ?? value) !== undefined,
  plan: async (plan, earlier) => ({
    shared: plan.classes[0].colour ? "colour" : "value",
    tasks: await isAnyClassAbsent(plan, earlier)
      ? earlier.sound.map((item) => ({ item, input: plan.items[item].file }))
      : [],
  }),
  async open({ store, shared: by, input }): Promise<Divisible<Census, Census>> {
    const image = await openImage(store, input);
    return {
      extent: extentOf(image, "segmentation"),
      part: (band) => factsOnly(() => takeCensus(image, by, band)),
      join: (parts) => factsOnly(() => joinCensuses(parts.map(({ facts }) => facts))),
    };
  },
};

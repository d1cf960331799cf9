import type { Manifest } from "./manifest.ts";
import { regionRows } from "./region-table.ts";
import type { Report } from "./report.ts";

/** `webnutil_settings.json`, which QUINT Online shows beside a result. Its colour is B, G, R. */
export function webNutilSettings(
  report: Report,
  { atlas, options, totals, software }: Manifest,
): object {
  return {
    analysis: { task_id: report.webNutil!.taskId, created_at: report.webNutil!.createdAt },
    atlas: { name: atlas.name, hemisphere: options.hemisphere ?? null },
    parameters: {
      target_colour: {
        value: report.classes[0].colour!.match(/../g)!.map((hex) => parseInt(hex, 16)).reverse(),
      },
    },
    results: {
      section_count: totals.done,
      object_count: totals.objects,
      pixel_count: totals.pixels,
      regions_with_objects:
        regionRows(report).filter(({ idx, object_count }) => idx && object_count).length,
    },
    software,
  };
}

import { SectileError } from "../errors.ts";
import type { Region } from "./atlas.ts";

export function hasHierarchy(regions: readonly Region[]): boolean {
  return regions.some(({ parent }) => parent !== undefined);
}

/** For each region, the ids of itself and all below it. */
export function subtrees(regions: readonly Region[]): Map<number, number[]> {
  const parents = new Map(regions.map(({ id, parent }) => [id, parent]));
  const below = new Map(regions.map(({ id }): [number, number[]] => [id, []]));
  for (const { id } of regions) {
    for (let at: number | undefined = id; at !== undefined; at = parents.get(at)) {
      below.get(at)?.push(id);
    }
  }
  return below;
}

/** Takes acronyms and parents from a tree, and adds its other regions after those of the labels. */
export function withHierarchy(regions: readonly Region[], tree: readonly Region[]): Region[] {
  const rest = new Map(tree.map((region) => [region.id, region]));
  const merged = regions.map((region) => {
    const { acronym = region.acronym, parent } = rest.get(region.id) ?? {};
    rest.delete(region.id);
    return { ...region, acronym, parent };
  });
  return [...merged, ...rest.values()];
}

/** The ids of the chosen regions and their descendants. Each is an id, an acronym or a name. */
export function chosenIds(
  regions: readonly Region[],
  chosen: readonly (string | number)[],
): number[] {
  const below = subtrees(regions);
  const ids = chosen.flatMap((choice) => {
    const typed = String(choice).trim();
    // Acronyms first as they are written: the Allen tree has both "CM" and "cm".
    const tests: ((region: Region) => boolean)[] = [
      ({ id }) => String(id) === typed,
      ({ acronym }) => acronym === typed,
      ({ name, acronym }) =>
        [name, acronym].some((text) => text?.toLowerCase() === typed.toLowerCase()),
    ];
    const found = tests.map((test) => regions.filter(test)).find((list) => list.length) ?? [];
    if (found.length === 1) return below.get(found[0].id)!;
    const problem = found.length
      ? `could be any of ${found.map(({ id }) => id).join(", ")}`
      : "is not in the atlas";
    throw new SectileError(undefined, `the region "${typed}" ${problem}. Give its id.`);
  });
  return [...new Set(ids)].sort((a, b) => a - b);
}

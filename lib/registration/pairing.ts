import { runInNewContext } from "node:vm";
import { SectileError } from "../errors.ts";
import { sectionNumbersIn, stemOf } from "./names.ts";
import type { Section } from "./series.ts";

/** An image with its section, or with the reason that it cannot be counted. */
export interface Pair {
  name: string;
  section?: Section;
  problem?: string;
  warning?: string;
}

/** Finds a file's section: by the registration's own file name first, then by number. */
class SectionIndex {
  readonly #byStem: Map<string, Section[]>;
  readonly #byNumber: Map<number | undefined, Section[]>;
  readonly #byNumberInName: Map<number | undefined, Section[]>;

  constructor(sections: readonly Section[]) {
    this.#byStem = Map.groupBy(sections, ({ filename }) => stemOf(filename).toLowerCase());
    this.#byNumber = Map.groupBy(sections, ({ number }) => number);
    this.#byNumberInName = Map.groupBy(
      sections,
      ({ filename }) => sectionNumbersIn(filename).at(-1),
    );
  }

  /** By the number that the user's pattern found, and nothing else. */
  findNumber(name: string, number: number | undefined): Pair {
    if (number !== undefined) return this.#only(name, number, this.#byNumber.get(number) ?? []);
    return { name, problem: "--section-pattern finds no number in its name. Correct one of them." };
  }

  find(name: string): Pair {
    const numbers = sectionNumbersIn(name);
    const number = numbers.at(-1);
    const named = this.#named(stemOf(name).toLowerCase(), number);
    if (named.length === 1) return { name, section: named[0] };
    if (number === undefined && !named.length) {
      return {
        name,
        problem: "its name has no section number and matches no file in the registration. " +
          "Add one, as in _s005, or use --section-pattern.",
      };
    }
    const numbered = [this.#byNumber, this.#byNumberInName].flatMap((by) => by.get(number) ?? []);
    const pair = this.#only(name, number, named.length ? named : [...new Set(numbered)]);
    const warning = new Set(numbers).size > 1
      ? `${name}: its name has several section numbers, and ${number} was used. ` +
        "Use --section-pattern if that is wrong."
      : undefined;
    return { ...pair, warning };
  }

  #only(name: string, number: number | undefined, found: Section[]): Pair {
    if (found.length === 1) return { name, section: found[0] };
    const names = found.slice(0, 3).map(({ filename }) => filename).join(" or ");
    const problem = found.length
      ? `it could be ${names} in the registration. Name it after one.`
      : `the registration has no section ${number}. Register or remove it.`;
    return { name, problem };
  }

  /** Segmentation tools add words to the name, as in `brain-a_Simple Segmentation`. */
  #named(stem: string, number: number | undefined): Section[] {
    const cuts = [...stem.matchAll(/[\s._-]|$/g)].map((match) => match.index).reverse();
    for (const cut of cuts) {
      const found = cut ? this.#byStem.get(stem.slice(0, cut)) : undefined;
      if (!found) continue;
      const numbered = sectionNumbersIn(found[0].filename).length > 0;
      if (number === undefined || numbered || cut === stem.length) return found;
    }
    return [];
  }
}

/** The first digits of the pattern's first group, or of its whole match, in each name. */
function numbersBy(pattern: string, names: readonly string[]): (number | undefined)[] {
  try {
    // A pattern can take for ever, and a server's comes from a caller.
    const matches: (string[] | null)[] = runInNewContext(
      "names.map((name) => new RegExp(pattern).exec(name))",
      { names, pattern },
      { timeout: 2000 },
    );
    return [...matches].map((match) => /\d+/.exec(match?.[1] ?? match?.[0] ?? "")?.map(Number)[0]);
  } catch {
    throw new SectileError(undefined, "--section-pattern takes too long to match. Simplify it.");
  }
}

export function pairFiles(
  names: readonly string[],
  sections: readonly Section[],
  pattern?: string,
): Pair[] {
  const unnumbered = sections.filter(({ number }) => number === undefined);
  if (pattern) {
    numbersBy(pattern, unnumbered.map(({ filename }) => filename)).forEach((number, i) =>
      unnumbered[i].number = number
    );
  }
  const index = new SectionIndex(sections);
  const pairs = pattern
    ? numbersBy(pattern, names).map((number, i) => index.findNumber(names[i], number))
    : names.map((name) => index.find(name));
  for (const [section, rivals] of Map.groupBy(pairs, (pair) => pair.section)) {
    if (!section) continue;
    const all = rivals.slice(0, 4).map(({ name }) => name).join(" and ");
    for (const pair of rivals) {
      if (rivals.length > 1) {
        pair.problem = `${all} are for the same section, ${
          section.number ?? section.filename
        }. Keep one.`;
      } else if (!section.anchoring) {
        pair.problem = "its section is not anchored, and it takes two anchored sections to " +
          "interpolate. Anchor it in QuickNII or WebAlign.";
      }
    }
  }
  return pairs;
}

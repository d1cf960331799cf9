/** What a finished job's options amounted to, from what each option says of itself. */
import type { JobOptions, Option, OptionSet } from "./options.ts";

interface Finished {
  options: Record<string, unknown>;
}

function applies<M>(option: Option<M>, { options }: Finished): boolean {
  return !option.applies || Boolean(option.applies(options as JobOptions));
}

/** Undefined for an option that had no effect. A stored job may be older than an option. */
function valueOf<M>(name: string, option: Option<M>, { options }: Finished): unknown {
  if (!applies(option, { options })) return undefined;
  return options[name] ?? option.schema.safeParse(undefined).data;
}

function factOf<M extends Finished>(option: Option<M>, manifest: M): string | number | undefined {
  return applies(option, manifest) ? option.fact?.(manifest) : undefined;
}

/** The settings that had an effect, with the values that were used. */
export function settingsOf<M extends Finished>(
  declared: OptionSet<M>,
  manifest: M,
): [string, unknown][] {
  return Object.entries(declared).flatMap(([name, option]): [string, unknown][] => {
    const value = (option.path ? undefined : factOf(option, manifest)) ??
      valueOf(name, option, manifest);
    return value === undefined || value === false || value === "" ? [] : [[name, value]];
  });
}

/** The options in which two jobs differ so that a table's numbers mean different things. */
export function differences<M extends Finished>(
  declared: OptionSet<M>,
  table: string,
  jobs: [M, M],
): string[] {
  return Object.entries(declared).flatMap(([name, option]) => {
    const { comparable, path, isAlike } = option;
    const isFree = ({ options }: M): boolean =>
      typeof comparable === "boolean" ? comparable : comparable(table, options as JobOptions);
    if (jobs.every(isFree)) return [];
    const facts = jobs.map((job) => factOf(option, job));
    const [a, b] = option.essence
      ? jobs.map((job) => applies(option, job) ? option.essence!(job) : undefined)
      : facts;
    if (a !== undefined && b !== undefined) {
      if (a === b || isAlike?.(a, b)) return [];
      return [
        facts.includes(undefined) || facts[0] === facts[1]
          ? name
          : `${name} (${facts.join(" against ")})`,
      ];
    }
    // Each job has files of its own, so of a path only its presence says anything.
    const [first, second] = jobs.map((job) => valueOf(name, option, job))
      .map((value) => path ? value !== undefined : String(sorted(value)));
    return first === second ? [] : [name];
  });
}

/** The order in which things were listed changes nothing. */
function sorted(value: unknown): unknown {
  if (value === false) return undefined;
  if (Array.isArray(value)) return value.map(String).sort();
  return value && typeof value === "object" ? Object.entries(value).map(String).sort() : value;
}

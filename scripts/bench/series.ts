import { projectPath } from "../tools.ts";

export const SHARED = projectPath("../shared");
export const ATLAS = `${SHARED}/data/atlases/allen-2017/annotation.nrrd`;

/** The options that count one of the real series. */
export function realJob(
  series: string,
): Record<"images" | "alignment" | "atlas" | "colour", string> {
  return {
    images: `${SHARED}/data/${series}/images`,
    alignment: `${SHARED}/data/${series}/alignment.${series === "calbindin" ? "waln" : "json"}`,
    atlas: ATLAS,
    colour: "ff0000",
  };
}

export function flagsFor(options: Record<string, string>): string[] {
  return Object.entries(options).flatMap(([name, value]) => [`--${name}`, value]);
}

export function sectile(...args: string[]): string[] {
  return [Deno.execPath(), "run", "-A", projectPath("scripts/cli.ts"), ...args];
}

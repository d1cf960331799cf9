/** Colour deconvolution, after Ruifrok and Johnston (2001). */
import { crossOf, dot, inverse, type Matrix, transposed, unit } from "./matrix.ts";

const HAEMATOXYLIN = [0.650, 0.704, 0.286];
const PRESETS = new Map([
  ["h-dab", { names: ["haematoxylin", "dab"], vectors: [HAEMATOXYLIN, [0.268, 0.570, 0.776]] }],
  ["h-e", { names: ["haematoxylin", "eosin"], vectors: [HAEMATOXYLIN, [0.07, 0.99, 0.11]] }],
]);

/** Optical density of each 8-bit value. 0 is taken as 1, or it would be infinite. */
export const DENSITY: Float32Array = Float32Array.from(
  { length: 256 },
  (_, value) => -Math.log10(Math.max(1, value) / 255),
);

export interface Stains {
  names: string[];
  /** Three unit vectors. With two stains, the third is what neither explains. */
  vectors: Matrix;
}

export function completed(vectors: Matrix): Matrix {
  return [...vectors, crossOf(vectors[0], vectors[1])].slice(0, 3).map(unit);
}

/** "h-dab", "h-e", or two or three vectors as "r,g,b;r,g,b". Undefined if they cannot be separated. */
export function parseStains(text: string): Stains | undefined {
  const given = text.split(";").map((vector) =>
    vector.split(",").map((n) => n.trim() ? Number(n) : NaN)
  );
  const { names, vectors } = PRESETS.get(text.toLowerCase()) ??
    { names: given.map((_, i) => `stain${i + 1}`), vectors: given };
  if (vectors.length < 2 || vectors.length > 3 || vectors.some((vector) => vector.length !== 3)) {
    return undefined;
  }
  const [a, b, c] = completed(vectors);
  return Math.abs(dot(a, crossOf(b, c))) > 0.02 ? { names, vectors: [a, b, c] } : undefined;
}

/** For each stain, the weights of the red, green and blue densities that give its amount. */
export function unmixing(vectors: Matrix): Matrix {
  return transposed(inverse(vectors));
}

/** One spelling for each stain or channel. */
export function signalName(detect: string): string {
  return detect.toLowerCase().replace("hema", "haema");
}

/** The stains that are separated to detect a signal. */
export function stainsOf(detect: string, given?: string): string {
  return given ?? (signalName(detect) === "eosin" ? "h-e" : "h-dab");
}

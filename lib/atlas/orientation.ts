import type { Axes } from "./volume.ts";

/**
 * Axes from three letters that say toward what each of a file's axes grows, the fastest first:
 * Left or Right, Posterior or Anterior, Inferior or Superior. QuickNII's are RAS.
 */
export function axesOf(letters: string): Axes | undefined {
  const axes = [...letters.toUpperCase()].map((letter) => "RLAPSI".indexOf(letter))
    .map((at) => ({ axis: at >> 1, flipped: at % 2 === 1 }));
  return axes.map(({ axis }) => axis).sort().join() === "0,1,2" ? axes : undefined;
}

/** The nearest axes to three steps in right, anterior, superior space. */
export function nearestAxes(steps: readonly (readonly number[])[]): Axes | undefined {
  const letters = steps.map((step) => {
    const axis = step.reduce((best, n, i) => Math.abs(n) > Math.abs(step[best]) ? i : best, 0);
    return step[axis] > 0 ? "RAS"[axis] : step[axis] < 0 ? "LPI"[axis] : "?";
  });
  return axesOf(letters.join(""));
}

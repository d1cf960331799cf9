/** A repeatable sequence of numbers in [0, 1), by a 32-bit counter passed through a mixer. */
export function seededRandom(seed: number): () => number {
  let counter = seed;
  return () => {
    counter = counter + 0x9e3779b9 | 0;
    let bits = Math.imul(counter ^ counter >>> 16, 0x85ebca6b);
    bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
    return ((bits ^ bits >>> 16) >>> 0) / 2 ** 32;
  };
}

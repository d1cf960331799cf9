/** A buffer that is grown when needed and otherwise reused. */
export class Scratch {
  #bytes = new Uint8Array(0);

  take(length: number): Uint8Array {
    if (this.#bytes.length < length) this.#bytes = new Uint8Array(length);
    return this.#bytes.subarray(0, length);
  }
}

/** Spreads samples of 1, 2 or 4 bits, first in the high bits, to one byte each. */
export function unpackBits(packed: Uint8Array, bits: number, output: Uint8Array): void {
  const perByte = 8 / bits;
  const mask = (1 << bits) - 1;
  output.fill(0);
  for (let i = 0, at = 0; at < output.length; i++, at += perByte) {
    const byte = packed[i];
    if (!byte) continue;
    for (let k = 0; k < perByte; k++) output[at + k] = byte >> (8 - bits * (k + 1)) & mask;
  }
}

/** The palette that shows samples of `bits` bits as greys from black to white, or the reverse. */
export function greyPalette(bits: number, inverted = false): Uint8Array {
  const top = 2 ** bits - 1;
  const palette = new Uint8Array(4 * (top + 1)).fill(255);
  for (let value = 0; value <= top; value++) {
    palette.fill(
      Math.round((inverted ? top - value : value) * 255 / top),
      4 * value,
      4 * value + 3,
    );
  }
  return palette;
}

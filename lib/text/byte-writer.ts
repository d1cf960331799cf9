const ZERO = 48;

/** Writes text straight to bytes: strings would cost more than all the counting for a big cloud. */
export class ByteWriter {
  static readonly COMMA = 44;
  static readonly SEMICOLON = 59;
  length = 0;
  readonly #bytes: Uint8Array;

  /** The caller drains it before `capacity` is reached. */
  constructor(capacity: number) {
    this.#bytes = new Uint8Array(capacity);
  }

  bytes(bytes: Uint8Array): void {
    this.#bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** A number with up to two decimals, then the byte `after`. */
  decimal(value: number, after: number): void {
    const bytes = this.#bytes;
    let at = this.length;
    const size = Math.abs(value) * 100 + 0.5;
    if (!(size < 2 ** 31)) {
      for (const char of String(Math.round(value * 100) / 100)) bytes[at++] = char.charCodeAt(0);
    } else {
      const hundredths = size | 0;
      if (value < 0 && hundredths) bytes[at++] = 45;
      let whole = hundredths / 100 | 0;
      const fraction = hundredths - 100 * whole;
      for (let power = 10; power <= whole; power *= 10) at++;
      let digit = at++;
      do {
        const tens = whole / 10 | 0;
        bytes[digit--] = ZERO + whole - 10 * tens;
        whole = tens;
      } while (whole);
      if (fraction) {
        const tenths = fraction / 10 | 0;
        bytes[at++] = 46;
        bytes[at++] = ZERO + tenths;
        if (fraction > 10 * tenths) bytes[at++] = ZERO + fraction - 10 * tenths;
      }
    }
    bytes[at++] = after;
    this.length = at;
  }

  /** What has been written, valid until the next write. */
  drain(): Uint8Array {
    const written = this.#bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }
}

/** Texts of up to three characters: their bytes, and in the fourth byte their number. */
function packed(count: number, textOf: (n: number) => string): Int32Array {
  return Int32Array.from(
    { length: count },
    (_, n) =>
      [...textOf(n)].reduce((word, char, i) => word + (char.charCodeAt(0) << 8 * i) + (1 << 24), 0),
  );
}

const WHOLES = packed(1000, String);
const THREE_DIGITS = packed(1000, (n) => String(n).padStart(3, "0"));
const FRACTIONS = packed(100, (n) => String(n / 100).slice(1));

/** Writes text straight to bytes: strings would cost more than all the counting for a big cloud. */
export class ByteWriter {
  static readonly COMMA = 44;
  static readonly SEMICOLON = 59;
  length = 0;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;

  /** The caller drains it before `capacity` is reached. */
  constructor(capacity: number) {
    this.#bytes = new Uint8Array(capacity);
    this.#view = new DataView(this.#bytes.buffer);
  }

  bytes(bytes: Uint8Array): void {
    this.#bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  ascii(text: string): void {
    for (let i = 0; i < text.length; i++) this.#bytes[this.length++] = text.charCodeAt(i);
  }

  /** A number with up to two decimals, then the byte `after`. */
  decimal(value: number, after: number): void {
    const bytes = this.#bytes;
    let at = this.length;
    const size = Math.abs(value) * 100 + 0.5;
    if (!(size < 1e8)) {
      for (const char of String(Math.round(value * 100) / 100)) bytes[at++] = char.charCodeAt(0);
    } else {
      const hundredths = size | 0;
      if (value < 0 && hundredths) bytes[at++] = 45;
      const whole = hundredths / 100 | 0;
      if (whole < 1000) at = this.#put(at, WHOLES[whole]);
      else at = this.#put(this.#put(at, WHOLES[whole / 1000 | 0]), THREE_DIGITS[whole % 1000]);
      at = this.#put(at, FRACTIONS[hundredths - 100 * whole]);
    }
    bytes[at++] = after;
    this.length = at;
  }

  #put(at: number, text: number): number {
    this.#view.setInt32(at, text, true);
    return at + (text >> 24);
  }

  /** What has been written, valid until the next write. */
  drain(): Uint8Array {
    const written = this.#bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }
}

// Stain normalisation, in SIMD. Reinhard and Vahadane are one chain with other numbers:
// matrix, logarithm, matrix, optionally no negative stain, matrix, exponential, matrix.

/** By the series of 2·artanh about the mantissa, good to 1e-7. */
function log2(x: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(x, i32x4.splat(0x3f3504f3)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const t = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const square = f32x4.mul(t, t);
  const series = horner(
    horner(horner(f32x4.splat(0.41219858), square, 0.57707802), square, 0.96179669),
    square,
    2.88539008,
  );
  return f32x4.add(f32x4.convert_i32x4_s(exponent), f32x4.mul(t, series));
}

/** By Taylor's series about the nearest whole power, good to 3e-6. */
function exp2(power: v128): v128 {
  const x = f32x4.pmin(f32x4.pmax(power, f32x4.splat(-30)), f32x4.splat(20));
  // Adding 1.5 × 2^23 leaves the nearest whole number in the low bits.
  const shifted = f32x4.add(x, f32x4.splat(12582912));
  const rest = f32x4.sub(x, f32x4.sub(shifted, f32x4.splat(12582912)));
  const high = horner(horner(f32x4.splat(0.00133336), rest, 0.00961813), rest, 0.05550411);
  const series = horner(horner(horner(high, rest, 0.24022651), rest, 0.69314718), rest, 1);
  return i32x4.add(series, i32x4.shl(shifted, 23));
}

function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, x), f32x4.splat(coefficient));
}

/** Three weights and a constant at `row`, applied to a, b and c. */
function affine(row: usize, a: v128, b: v128, c: v128): v128 {
  const first = f32x4.add(
    f32x4.mul(a, v128.load32_splat(row)),
    f32x4.mul(b, v128.load32_splat(row, 4)),
  );
  return f32x4.add(
    first,
    f32x4.add(f32x4.mul(c, v128.load32_splat(row, 8)), v128.load32_splat(row, 12)),
  );
}

function toByte(x: v128): v128 {
  const clamped = f32x4.pmin(f32x4.pmax(x, f32x4.splat(0)), f32x4.splat(255));
  return f32x4.add(clamped, f32x4.splat(12582912));
}

/** One byte of each of four RGB pixels, as floats. */
function channel(bytes: v128, k: i32): v128 {
  const picks = i32x4.add(i32x4(0, 3, 6, 9), i32x4.splat(k | 0x80808000));
  return f32x4.convert_i32x4_s(i8x16.swizzle(bytes, picks));
}

/** Least squares with no negative amount: where one is negative, the other alone does the fit. */
function nonNegative(own: v128, other: v128, overlap: v128): v128 {
  const zero = f32x4.splat(0);
  return f32x4.pmax(f32x4.add(own, f32x4.mul(overlap, f32x4.pmin(other, zero))), zero);
}

function transform(at: usize, matrix: usize, a: v128, b: v128, c: v128): void {
  v128.store(at, affine(matrix, a, b, c));
  v128.store(at, affine(matrix + 16, a, b, c), 16);
  v128.store(at, affine(matrix + 32, a, b, c), 32);
}

/**
 * Recolours `count` RGB pixels from `from` to `to`, and may write 16 bytes more. `chain` is four
 * matrices of three rows of four floats, and then room for 12 bytes a pixel. `cosine` is between
 * the two stains, or negative to allow negative amounts of them. Each step is a loop of its own,
 * so that its constants stay in registers.
 */
export function recolour(from: usize, to: usize, count: usize, chain: usize, cosine: f32): void {
  const start = chain + 192;
  const end = start + 12 * ((count + 3) & ~3);
  for (let at = start; at < end; at += 48, from += 12) {
    const bytes = v128.load(from);
    transform(at, chain, channel(bytes, 0), channel(bytes, 1), channel(bytes, 2));
  }
  for (let at = start; at < end; at += 16) {
    v128.store(at, log2(f32x4.pmax(v128.load(at), f32x4.splat(1))));
  }
  const overlap = f32x4.splat(cosine);
  for (let at = start; at < end; at += 48) {
    const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32);
    const first = affine(chain + 48, a, b, c);
    const second = affine(chain + 64, a, b, c);
    const third = affine(chain + 80, a, b, c);
    if (cosine < 0) transform(at, chain + 96, first, second, third);
    else {
      const kept = nonNegative(first, second, overlap);
      transform(at, chain + 96, kept, nonNegative(second, first, overlap), third);
    }
  }
  for (let at = start; at < end; at += 16) v128.store(at, exp2(v128.load(at)));
  for (let at = start; at < end; at += 48, to += 12) {
    const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32);
    const red = toByte(affine(chain + 144, a, b, c));
    const green = toByte(affine(chain + 160, a, b, c));
    const blue = toByte(affine(chain + 176, a, b, c));
    const pairs = i8x16.shuffle(red, green, 0, 16, 0, 4, 20, 0, 8, 24, 0, 12, 28, 0, 0, 0, 0, 0);
    v128.store(to, i8x16.shuffle(pairs, blue, 0, 1, 16, 3, 4, 20, 6, 7, 24, 9, 10, 28, 0, 0, 0, 0));
  }
}

function productAt(pixel: usize, tables: usize): v128 {
  const red = v128.load(tables + (<usize> load<u8>(pixel) << 4));
  const green = v128.load(tables + (<usize> load<u8>(pixel, 1) << 4), 4096);
  const blue = v128.load(tables + (<usize> load<u8>(pixel, 2) << 4), 8192);
  const colour = f32x4.pmin(f32x4.mul(f32x4.mul(red, green), blue), f32x4.splat(255));
  return f32x4.add(colour, f32x4.splat(12582912));
}

/**
 * As `recolour`, where the new colour is the product of one factor for each of the old channels.
 * `tables` holds those factors: four floats for each of 256 values of red, green and blue.
 */
export function multiplyColours(from: usize, to: usize, count: usize, tables: usize): void {
  for (const end = from + 3 * count; from < end; from += 6, to += 6) {
    const first = productAt(from, tables), second = productAt(from + 3, tables);
    const both = i8x16.shuffle(first, second, 0, 4, 8, 16, 20, 24, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    v128.store64_lane(to, both, 0);
  }
}

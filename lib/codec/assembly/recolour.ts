// Stain normalisation, in SIMD. Reinhard and Vahadane are one chain with other numbers:
// matrix, logarithm, matrix, optionally no negative stain, matrix, exponential, matrix.

/** Adding 1.5 × 2^23 leaves the nearest whole number in the low bits. */
const ROUNDER: f32 = 12582912;

/** V8 builds a vector constant anew at each use. One that it cannot foresee stays in a register. */
function held(value: f32, at: usize): v128 {
  return f32x4.splat(at ? value : 0);
}

function horner(sum: v128, x: v128, coefficient: v128): v128 {
  return f32x4.add(f32x4.mul(sum, x), coefficient);
}

/** In place, of values raised to at least 1. By the series of 2·artanh about the mantissa, good to 2e-6. */
function log2All(at: usize, end: usize): void {
  const one = held(1, at), rootHalf = held(0.70710678, at);
  const c5 = held(0.59, at), c3 = held(0.96166, at), c1 = held(2.88539008, at);
  for (; at < end; at += 16) {
    const x = f32x4.pmax(v128.load(at), one);
    const exponent = i32x4.shr_s(i32x4.sub(x, rootHalf), 23);
    const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
    const t = f32x4.div(f32x4.sub(mantissa, one), f32x4.add(mantissa, one));
    const square = f32x4.mul(t, t);
    const series = horner(horner(c5, square, c3), square, c1);
    v128.store(at, horner(t, series, f32x4.convert_i32x4_s(exponent)));
  }
}

/** In place. By Taylor's series about the nearest whole power, good to 6e-5. */
function exp2All(at: usize, end: usize): void {
  const least = held(-30, at), most = held(20, at), rounder = held(ROUNDER, at), one = held(1, at);
  const c4 = held(0.00961813, at), c3 = held(0.05550411, at);
  const c2 = held(0.24022651, at), c1 = held(0.69314718, at);
  for (; at < end; at += 16) {
    const x = f32x4.pmin(f32x4.pmax(v128.load(at), least), most);
    const shifted = f32x4.add(x, rounder);
    const rest = f32x4.sub(x, f32x4.sub(shifted, rounder));
    const series = horner(horner(horner(horner(c4, rest, c3), rest, c2), rest, c1), rest, one);
    v128.store(at, i32x4.add(series, i32x4.shl(shifted, 23)));
  }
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

function toByte(x: v128, white: v128, rounder: v128): v128 {
  return f32x4.add(f32x4.pmin(f32x4.pmax(x, f32x4.splat(0)), white), rounder);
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
 * the two stains, or negative to skip the third matrix and allow negative amounts. Each step is a loop of its own,
 * so that its constants stay in registers.
 */
export function recolour(from: usize, to: usize, count: usize, chain: usize, cosine: f32): void {
  const low = i32x4.splat(chain ? 255 : 0),
    white = held(255, chain),
    rounder = held(ROUNDER, chain);
  const start = chain + 192;
  const end = start + 12 * ((count + 3) & ~3);
  for (let at = start; at < end; at += 48, from += 12) {
    const bytes = v128.load(from);
    const words = i8x16.shuffle(bytes, bytes, 0, 1, 2, 0, 3, 4, 5, 0, 6, 7, 8, 0, 9, 10, 11, 0);
    const red = f32x4.convert_i32x4_s(v128.and(words, low));
    const green = f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(words, 8), low));
    transform(at, chain, red, green, f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(words, 16), low)));
  }
  log2All(start, end);
  const overlap = f32x4.splat(cosine);
  for (let at = start; at < end; at += 48) {
    const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32);
    if (cosine < 0) transform(at, chain + 48, a, b, c);
    else {
      const first = affine(chain + 48, a, b, c), second = affine(chain + 64, a, b, c);
      transform(
        at,
        chain + 96,
        nonNegative(first, second, overlap),
        nonNegative(second, first, overlap),
        f32x4.splat(0),
      );
    }
  }
  exp2All(start, end);
  for (let at = start; at < end; at += 48, to += 12) {
    const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32);
    const red = v128.and(toByte(affine(chain + 144, a, b, c), white, rounder), low);
    const green = i32x4.shl(toByte(affine(chain + 160, a, b, c), white, rounder), 8);
    const blue = i32x4.shl(toByte(affine(chain + 176, a, b, c), white, rounder), 16);
    const words = v128.or(v128.or(red, green), blue);
    v128.store(to, i8x16.shuffle(words, words, 0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0));
  }
}

function productAt(pixel: usize, tables: usize, white: v128, rounder: v128): v128 {
  const red = v128.load(tables + (<usize> load<u8>(pixel) << 4));
  const green = v128.load(tables + (<usize> load<u8>(pixel, 1) << 4), 4096);
  const blue = v128.load(tables + (<usize> load<u8>(pixel, 2) << 4), 8192);
  return f32x4.add(f32x4.pmin(f32x4.mul(f32x4.mul(red, green), blue), white), rounder);
}

/**
 * As `recolour`, where the new colour is the product of one factor for each of the old channels.
 * `tables` holds those factors: four floats for each of 256 values of red, green and blue.
 */
export function multiplyColours(from: usize, to: usize, count: usize, tables: usize): void {
  const white = held(255, tables), rounder = held(ROUNDER, tables);
  for (const end = from + 3 * count; from < end; from += 6, to += 6) {
    const first = productAt(from, tables, white, rounder);
    const second = productAt(from + 3, tables, white, rounder);
    const both = i16x8.narrow_i32x4_u(i32x4.sub(first, rounder), i32x4.sub(second, rounder));
    const bytes = i8x16.narrow_i16x8_u(both, both);
    v128.store32_lane(to, bytes, 0);
    v128.store32_lane(to + 3, bytes, 1);
  }
}

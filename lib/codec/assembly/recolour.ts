// Stain normalisation, four pixels at a time. All three methods are this chain with other numbers:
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

/**
 * Recolours `count` RGB pixels from `from` to `to`, and may write 16 bytes more. `chain` is four
 * matrices of three rows of four floats. `cosine` is between the two stains, or negative to allow
 * negative amounts of them.
 */
export function recolour(from: usize, to: usize, count: usize, chain: usize, cosine: f32): void {
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  const overlap = f32x4.splat(cosine);
  for (const end = from + 3 * count; from < end; from += 12, to += 12) {
    const bytes = v128.load(from);
    const r = f32x4.convert_i32x4_s(
      i8x16.shuffle(bytes, zero, 0, 16, 16, 16, 3, 16, 16, 16, 6, 16, 16, 16, 9, 16, 16, 16),
    );
    const g = f32x4.convert_i32x4_s(
      i8x16.shuffle(bytes, zero, 1, 16, 16, 16, 4, 16, 16, 16, 7, 16, 16, 16, 10, 16, 16, 16),
    );
    const b = f32x4.convert_i32x4_s(
      i8x16.shuffle(bytes, zero, 2, 16, 16, 16, 5, 16, 16, 16, 8, 16, 16, 16, 11, 16, 16, 16),
    );
    const l0 = log2(f32x4.pmax(affine(chain, r, g, b), one));
    const l1 = log2(f32x4.pmax(affine(chain + 16, r, g, b), one));
    const l2 = log2(f32x4.pmax(affine(chain + 32, r, g, b), one));
    let c0 = affine(chain + 48, l0, l1, l2);
    let c1 = affine(chain + 64, l0, l1, l2);
    const c2 = affine(chain + 80, l0, l1, l2);
    if (cosine >= 0) {
      // Least squares with no negative amount: where one is negative, the other alone does the fit.
      const first = f32x4.pmax(f32x4.add(c0, f32x4.mul(overlap, f32x4.pmin(c1, zero))), zero);
      c1 = f32x4.pmax(f32x4.add(c1, f32x4.mul(overlap, f32x4.pmin(c0, zero))), zero);
      c0 = first;
    }
    const e0 = exp2(affine(chain + 96, c0, c1, c2));
    const e1 = exp2(affine(chain + 112, c0, c1, c2));
    const e2 = exp2(affine(chain + 128, c0, c1, c2));
    const red = toByte(affine(chain + 144, e0, e1, e2));
    const green = toByte(affine(chain + 160, e0, e1, e2));
    const blue = toByte(affine(chain + 176, e0, e1, e2));
    const pairs = i8x16.shuffle(red, green, 0, 16, 0, 4, 20, 0, 8, 24, 0, 12, 28, 0, 0, 0, 0, 0);
    v128.store(to, i8x16.shuffle(pairs, blue, 0, 1, 16, 3, 4, 20, 6, 7, 24, 9, 10, 28, 0, 0, 0, 0));
  }
}

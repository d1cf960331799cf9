// Whole planes of floats, whose width is a multiple of 32. A pixel's result does not depend on where
// in a plane it lies. `spare` is scratch space.

/** Weighs 32 floats from each of the places `step` bytes apart around `at`, kept within `low` and `high`. */
function weigh(
  at: isize,
  step: isize,
  low: isize,
  high: isize,
  weights: usize,
  radius: i32,
  out: usize,
): void {
  let a = f32x4.splat(0), b = a, c = a, d = a, e = a, f = a, g = a, h = a;
  for (let k = radius; k >= 0; k--) {
    const weight = v128.load32_splat(weights + 4 * k);
    const one = <usize> max(low, at - k * step), two = <usize> min(high, at + k * step);
    a = added(a, weight, v128.load(one), v128.load(two));
    b = added(b, weight, v128.load(one, 16), v128.load(two, 16));
    c = added(c, weight, v128.load(one, 32), v128.load(two, 32));
    d = added(d, weight, v128.load(one, 48), v128.load(two, 48));
    e = added(e, weight, v128.load(one, 64), v128.load(two, 64));
    f = added(f, weight, v128.load(one, 80), v128.load(two, 80));
    g = added(g, weight, v128.load(one, 96), v128.load(two, 96));
    h = added(h, weight, v128.load(one, 112), v128.load(two, 112));
  }
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
  v128.store(out, e, 64);
  v128.store(out, f, 80);
  v128.store(out, g, 96);
  v128.store(out, h, 112);
}

function added(sum: v128, weight: v128, one: v128, two: v128): v128 {
  return f32x4.add(sum, f32x4.mul(weight, f32x4.add(one, two)));
}

/**
 * A symmetric blur of the rows `first`, `first + every` and so on. `weights` go outward from the middle,
 * whose own is halved, and are `spacing` pixels apart. It takes a spare row with room for them at both ends.
 */
export function blurPlane(
  from: isize,
  to: usize,
  width: i32,
  height: i32,
  weights: usize,
  radius: i32,
  spacing: i32,
  first: i32,
  every: i32,
  spare: isize,
): void {
  const bytes = 4 * width, down = spacing * bytes, rim = 4 * spacing * radius, row = spare + rim;
  for (let y = first; y < height; y += every) {
    for (let x = 0; x < bytes; x += 128) {
      const top = from + x;
      weigh(top + y * bytes, down, top, top + (height - 1) * bytes, weights, radius, row + x);
    }
    // The ends of a row are wrong as far as the blur reaches.
    for (let x = 0; x < bytes; x += 128) {
      weigh(row + x, 4 * spacing, spare, row + bytes + rim, weights, radius, to + y * bytes + x);
    }
  }
}

export function hasNaN(from: usize, count: i32): bool {
  let found = i32x4.splat(0), at = from;
  for (; at + 16 <= from + 4 * count; at += 16) {
    found = v128.or(found, f32x4.ne(v128.load(at), v128.load(at)));
  }
  for (; at < from + 4 * count; at += 4) if (isNaN(load<f32>(at))) return true;
  return v128.any_true(found);
}

function fillRow(at: usize, bytes: i32, value: f32): void {
  for (let x = 0; x < bytes; x += 4) store<f32>(at + x, value);
}

function leastOf(one: usize, two: usize, to: usize, bytes: i32, sign: v128): void {
  for (let x = 0; x < bytes; x += 32) {
    const a = f32x4.pmin(v128.load(one + x), v128.load(two + x));
    const b = f32x4.pmin(v128.load(one + x, 16), v128.load(two + x, 16));
    v128.store(to + x, v128.xor(a, sign));
    v128.store(to + x, v128.xor(b, sign), 16);
  }
}

function leastOfFour(row: usize, apart: i32, last: i32, to: usize, bytes: i32): void {
  const third = last - apart;
  for (let x = 0; x < bytes; x += 16) {
    const at = row + x;
    v128.store(
      to + x,
      f32x4.pmin(
        f32x4.pmin(v128.load(at), v128.load(at + apart)),
        f32x4.pmin(v128.load(at + third), v128.load(at + last)),
      ),
    );
  }
}

/** The least within `radius` along a row. Each pass has a float stand for a stretch four times as long. */
function leastAlong(from: usize, to: usize, bytes: i32, radius: i32, sign: v128, row: usize): void {
  const rim = 4 * radius, whole = 2 * rim + 4;
  fillRow(row, rim, Infinity);
  leastOf(from, from, row + rim, bytes, sign);
  fillRow(row + rim + bytes, rim, Infinity);
  let span = 4;
  for (; 4 * span < whole; span *= 4) {
    leastOfFour(row, span, 3 * span, row, bytes + 2 * rim - 3 * span);
  }
  leastOfFour(row, min(span, whole - span), whole - span, to, bytes);
}

/**
 * The least or the most within `across` columns and `radius` rows of each pixel, where rows are `pitch`
 * bytes apart. Down the columns it is van Herk's method. `to` may be `from`. It takes 4 × radius + 3 spare rows, and one more that is 2 × across + 8 longer.
 */
export function extremePlane(
  from: usize,
  to: usize,
  width: i32,
  height: i32,
  pitch: i32,
  across: i32,
  radius: i32,
  isMost: bool,
  spare: usize,
): void {
  const bytes = 4 * width, rows = 2 * radius + 1;
  const none = i32x4.splat(0), sign = i32x4.splat(isMost ? 1 << 31 : 0);
  let ahead = spare, behind = spare + rows * bytes;
  const running = behind + rows * bytes, row = running + bytes;
  for (let first = -radius; first - rows + radius < height; first += rows) {
    fillRow(running, bytes, Infinity);
    for (let i = 0; i < rows; i++) {
      const y = first + i, done = y - radius - 1, own = ahead + i * bytes;
      if (done >= 0 && done < height) {
        leastOf(behind + i * bytes, running, to + done * pitch, bytes, sign);
      }
      if (y < 0 || y >= height) fillRow(own, bytes, Infinity);
      else leastAlong(from + y * pitch, own, bytes, across, sign, row);
      leastOf(running, own, running, bytes, none);
    }
    for (let i = rows - 2; i >= 0; i--) {
      leastOf(ahead + i * bytes, ahead + (i + 1) * bytes, ahead + i * bytes, bytes, none);
    }
    const full = ahead;
    ahead = behind;
    behind = full;
  }
}

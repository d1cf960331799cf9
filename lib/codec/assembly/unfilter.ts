// PNG's row filters. Three of them depend on the pixel to the left, which defeats SIMD in general.
// But a segmentation is nearly all flat, so each has a test for "these 16 bytes change nothing".

function up(row: usize, above: usize, length: usize): void {
  let i: usize = 0;
  for (; i + 16 <= length; i += 16) {
    v128.store(row + i, i8x16.add(v128.load(row + i), v128.load(above + i)));
  }
  for (; i < length; i++) store<u8>(row + i, load<u8>(row + i) + load<u8>(above + i));
}

function sub(row: usize, length: usize, step: usize): void {
  // Picks the last pixel out of 16 bytes and repeats it. Address 0 is scratch space.
  for (let k: usize = 0; k < 16; k++) store<u8>(k, <u8> (16 - step + k % step));
  const repeat = v128.load(0);
  let i = step;
  while (i < length) {
    let last = v128.load(row + i - 16);
    while (i + 16 <= length && !v128.any_true(v128.load(row + i))) {
      last = i8x16.swizzle(last, repeat);
      v128.store(row + i, last);
      i += 16;
    }
    for (const end = min(i + 16, length); i < end; i++) {
      store<u8>(row + i, load<u8>(row + i) + load<u8>(row + i - step));
    }
  }
}

/** Whether the pixel before byte `i` equals the one above it. */
function leftMatches(row: usize, above: usize, i: usize, step: usize): bool {
  const differences = load<u64>(row + i - step) ^ load<u64>(above + i - step);
  return differences << <u64> (64 - 8 * step) == 0;
}

function average(row: usize, above: usize, length: usize, step: usize): void {
  let i: usize = 0;
  for (; i < step; i++) store<u8>(row + i, load<u8>(row + i) + (load<u8>(above + i) >> 1));
  while (i < length) {
    if (leftMatches(row, above, i, step)) {
      for (; i + 16 <= length; i += 16) {
        const over = v128.load(above + i);
        const uneven = v128.xor(over, v128.load(above + i - step));
        if (v128.any_true(v128.or(uneven, v128.load(row + i)))) break;
        v128.store(row + i, over);
      }
    }
    for (const end = min(i + 16, length); i < end; i++) {
      const sum = <u32> load<u8>(row + i - step) + <u32> load<u8>(above + i);
      store<u8>(row + i, <u32> load<u8>(row + i) + (sum >> 1));
    }
  }
}

function paeth(row: usize, above: usize, length: usize, step: usize): void {
  let i: usize = 0;
  for (; i < step; i++) store<u8>(row + i, load<u8>(row + i) + load<u8>(above + i));
  while (i < length) {
    // With left equal to upper left the predictor is the byte above, and zeros keep that true.
    if (leftMatches(row, above, i, step)) {
      for (; i + 16 <= length && !v128.any_true(v128.load(row + i)); i += 16) {
        v128.store(row + i, v128.load(above + i));
      }
    }
    for (const end = min(i + 16, length); i < end; i++) {
      const a = <i32> load<u8>(row + i - step);
      const b = <i32> load<u8>(above + i);
      const c = <i32> load<u8>(above + i - step);
      const toA = abs(b - c);
      const toB = abs(a - c);
      const toC = abs(a + b - 2 * c);
      const nearest = select<i32>(a, select<i32>(b, c, toB <= toC), toA <= min(toB, toC));
      store<u8>(row + i, <i32> load<u8>(row + i) + nearest);
    }
  }
}

/**
 * Unfilters `rows` rows in place. Each is a filter byte and `length` bytes, with `step` bytes to a
 * pixel, and the row above the first lies just before it. Returns false at an unknown filter.
 */
export function unfilter(start: usize, rows: u32, length: usize, step: usize): bool {
  for (let row = start + 1; rows > 0; rows--, row += length + 1) {
    const above = row - length - 1;
    const filter = load<u8>(row - 1);
    if (filter == 1) sub(row, length, step);
    else if (filter == 2) up(row, above, length);
    else if (filter == 3) average(row, above, length, step);
    else if (filter == 4) paeth(row, above, length, step);
    else if (filter != 0) return false;
  }
  return true;
}

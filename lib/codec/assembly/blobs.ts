// The steps of lib/cells/blobs.ts that go pixel by pixel. That file says what the planes hold.

function positive(value: v128): v128 {
  return f32x4.pmax(f32x4.splat(0), value);
}

/**
 * For one row, whose thresholds lie `part` of the way from those at `above` to those at `below`:
 * leaves the height in `ground`, the response in `wide`, and what outlines stand on in `smooth`.
 * `blurred` is of the ground, `highest` its highest nearby, and `beyond` within twice as far.
 */
export function standOut(
  smooth: usize,
  wide: usize,
  ground: usize,
  blurred: usize,
  highest: usize,
  beyond: usize,
  width: i32,
  above: usize,
  below: usize,
  part: f32,
  lift: f32,
  steepest: f32,
  slope: f32,
): void {
  const parts = f32x4.splat(part), lifts = f32x4.splat(lift);
  const steepests = f32x4.splat(steepest), slopes = f32x4.splat(slope);
  for (let x = 0; x < 4 * width; x += 16) {
    const first = v128.load(above + x), low = v128.load(ground + x), own = v128.load(smooth + x);
    const threshold = f32x4.add(first, f32x4.mul(parts, f32x4.sub(v128.load(below + x), first)));
    const height = f32x4.sub(own, low);
    // On a slope the ground goes on rising. At an edge it does not, and there its own response is
    // taken away twice, as an opening rounds a ragged edge off, and a cell must be above the step.
    const top = v128.load(highest + x), onward = f32x4.sub(v128.load(beyond + x), top);
    const edge = f32x4.sub(low, v128.load(blurred + x));
    const taken = positive(f32x4.sub(f32x4.add(edge, edge), f32x4.mul(slopes, onward)));
    const step = positive(f32x4.sub(f32x4.sub(top, low), onward));
    const response = f32x4.pmin(
      f32x4.sub(f32x4.sub(own, v128.load(wide + x)), taken),
      f32x4.mul(steepests, f32x4.sub(height, step)),
    );
    v128.store(wide + x, f32x4.div(response, threshold));
    v128.store(ground + x, height);
    v128.store(smooth + x, f32x4.add(low, f32x4.mul(lifts, threshold)));
  }
}

/**
 * Puts `inside` where the signal is `share` of `peak` above `base`, and `best` above `least`, and 0
 * elsewhere. The signal is `fine`, and up to `sharpest` of it is `raw` where `best` is from `clear` on.
 */
export function markInside(
  fine: usize,
  raw: usize,
  base: usize,
  peak: usize,
  best: usize,
  count: i32,
  share: f32,
  least: f32,
  inside: f32,
  clear: f32,
  sharpest: f32,
): void {
  const shares = f32x4.splat(share), leasts = f32x4.splat(least), mark = f32x4.splat(inside);
  const slope = f32x4.splat(sharpest / clear), most = f32x4.splat(sharpest);
  for (let at = 0; at < 4 * count; at += 16) {
    const strength = v128.load(best + at), blurred = v128.load(fine + at);
    const rising = f32x4.sub(f32x4.mul(strength, slope), most);
    const part = f32x4.pmin(most, positive(rising));
    const own = f32x4.add(blurred, f32x4.mul(part, f32x4.sub(v128.load(raw + at), blurred)));
    const height = f32x4.sub(own, v128.load(base + at));
    const isHigh = f32x4.gt(height, f32x4.mul(shares, v128.load(peak + at)));
    v128.store(fine + at, v128.and(v128.and(isHigh, f32x4.gt(strength, leasts)), mark));
  }
}

/** One of the two sweeps. `across` and `down` are the bytes to the pixels that it has passed. */
function sweep(first: isize, count: i32, across: isize, down: isize): void {
  for (let i = 0; i < count; i += 4) {
    const start = first - i * across;
    const own = v128.load(across < 0 ? start : start - 12);
    if (!v128.any_true(own)) continue;
    const row = (across < 0 ? start : start - 12) + down;
    const corners = f32x4.pmin(v128.load(row - 4), v128.load(row + 4));
    const knights = f32x4.pmin(
      f32x4.pmin(v128.load(row - 8), v128.load(row + 8)),
      f32x4.pmin(v128.load(row + down - 4), v128.load(row + down + 4)),
    );
    v128.store(
      row - down,
      f32x4.pmin(
        f32x4.pmin(own, f32x4.add(v128.load(row), f32x4.splat(5))),
        f32x4.pmin(f32x4.add(corners, f32x4.splat(7)), f32x4.add(knights, f32x4.splat(11))),
      ),
    );
    for (let k = 0; k < 4; k++) {
      const at = start - k * across, near = load<f32>(at + across) + 5;
      if (near < load<f32>(at)) store<f32>(at, near);
    }
  }
}

/** Lowers each value to its distance from a 0, at 5 to a pixel. The plane's rim is left wrong. */
export function chamfer(plane: isize, width: i32, height: i32): void {
  const bytes = 4 * width, count = width * (height - 6);
  sweep(plane + 3 * bytes, count, -4, -bytes);
  sweep(plane + (height - 3) * bytes - 4, count, 4, bytes);
}

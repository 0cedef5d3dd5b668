// Summarises a stream of draws of many quantities, four quantities at a time. src/backends/cpu/bands.ts drives it.
import { add, mul, mulAdd, splat, sub, total } from './simd';

export { reserve } from './simd';

/** Puts the values into their ascending lists, whose last entries drop out. */
function insert(values: v128, first: usize, last: usize, rowBytes: usize): void {
  for (let rank = first; rank <= last; rank += rowBytes) {
    const held = v128.load(rank);
    v128.store(rank, f32x4.pmin(held, values));
    values = f32x4.pmax(held, values);
  }
}

/** `tails` has a row for each of the `kept` smallest draws, and then one for each of the largest, negated. */
export function keepTails(draw: usize, rowBytes: usize, tails: usize, kept: u32): void {
  const toLast = (kept - 1) * rowBytes;
  for (let at: usize = 0; at < rowBytes; at += 16) {
    const values = v128.load(draw + at);
    const smallest = tails + at;
    if (v128.any_true(f32x4.lt(values, v128.load(smallest + toLast))))
      insert(values, smallest, smallest + toLast, rowBytes);
    const negated = f32x4.neg(values);
    const largest = smallest + kept * rowBytes;
    if (v128.any_true(f32x4.lt(negated, v128.load(largest + toLast))))
      insert(negated, largest, largest + toLast, rowBytes);
  }
}

/**
 * Adds `offset` to the draw, and a function of it to `totals`. The table has the function at `steps` + 2 points, `perUnit`
 * to a unit and with 0 at point `steps` / 2; it is level past its ends.
 */
export function shiftAndSum(
  draw: usize,
  rowBytes: usize,
  offset: f32,
  totals: usize,
  table: usize,
  steps: f32,
  perUnit: f32,
): void {
  for (let at: usize = 0; at < rowBytes; at += 16) {
    const values = add(v128.load(draw + at), splat(offset));
    v128.store(draw + at, values);
    // In this order the two bounds turn a NaN into a place in the table.
    const position = f32x4.pmin(splat(steps), f32x4.pmax(splat(0), mulAdd(values, splat(perUnit), splat(steps / 2))));
    const below = f32x4.floor(position);
    const addresses = i32x4.add(i32x4.shl(i32x4.trunc_sat_f32x4_s(below), 2), i32x4.splat(<i32>table));
    const first = v128.load64_lane(
      i32x4.extract_lane(addresses, 1),
      v128.load64_zero(i32x4.extract_lane(addresses, 0)),
      1,
    );
    const second = v128.load64_lane(
      i32x4.extract_lane(addresses, 3),
      v128.load64_zero(i32x4.extract_lane(addresses, 2)),
      1,
    );
    const from = v128.shuffle<f32>(first, second, 0, 2, 4, 6);
    const to = v128.shuffle<f32>(first, second, 1, 3, 5, 7);
    v128.store(totals + at, add(v128.load(totals + at), add(from, mul(sub(position, below), sub(to, from)))));
  }
}

/** The twin of shaders/paths/slices.wgsl. */
export function sumSlice(path: usize, preFirst: i32, first: i32, end: i32, out: usize): void {
  const origin = load<f32>(path + 4 * first);
  const middle = splat(<f32>(first + end - 1) / 2);
  let before = splat(0);
  let during = before;
  let moment = before;
  for (let day = preFirst & ~3; day < end; day += 4) {
    const days = i32x4.add(i32x4.splat(day), i32x4(0, 1, 2, 3));
    const values = sub(v128.load(path + 4 * day), splat(origin));
    const isBefore = i32x4.lt_s(days, i32x4.splat(first));
    before = add(before, v128.and(values, v128.and(isBefore, i32x4.ge_s(days, i32x4.splat(preFirst)))));
    const own = v128.and(values, v128.andnot(i32x4.lt_s(days, i32x4.splat(end)), isBefore));
    during = add(during, own);
    moment = mulAdd(sub(f32x4.convert_i32x4_s(days), middle), own, moment);
  }
  v128.store(out, f32x4(origin, <f32>total(before), <f32>total(during), <f32>total(moment)));
}

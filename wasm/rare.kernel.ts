// The loops over days behind src/samplers/rare/, which has the equations. src/backends/cpu/rare.ts drives them, on the
// host under both backends. Every vector is padded to whole groups of four numbers.
import { logNormalCdf } from './normal';
import { add, mul, mulAdd, splat, sub, total } from './simd';

export { reserve } from './simd';

/** out ← out + factor · column, in f64. */
export function addColumn(out: usize, column: usize, factor: f64, length: u32): void {
  const scale = f64x2.splat(factor);
  for (let at: usize = 0; at < 8 * length; at += 32) {
    v128.store(out + at, f64x2.add(v128.load(out + at), f64x2.mul(scale, v128.load(column + at))));
    v128.store(out + at, f64x2.add(v128.load(out + at, 16), f64x2.mul(scale, v128.load(column + at, 16))), 16);
  }
}

/** The day on which an f64 path is furthest outside its bounds, or -1 if none is out by more than `slack`. */
export function furthestOutside(path: usize, lower: usize, upper: usize, days: u32, slack: f64): i32 {
  let furthest = -1;
  for (let day: u32 = 0; day < days; day++) {
    const value = load<f64>(path + 8 * day);
    const below = load<f64>(lower + 8 * day) - value;
    const above = value - load<f64>(upper + 8 * day);
    if (below <= slack && above <= slack) continue;
    slack = max(below, above);
    furthest = day;
  }
  return furthest;
}

/** out ← a + b + c */
export function addPaths(out: usize, a: usize, b: usize, c: usize, length: u32): void {
  for (let at: usize = 0; at < 4 * length; at += 16)
    v128.store(out + at, add(add(v128.load(a + at), v128.load(b + at)), v128.load(c + at)));
}

/** Σ a · b. Four running sums in f32 are as exact as the paths themselves. */
export function dotPaths(a: usize, b: usize, length: u32): f64 {
  let sum = splat(0);
  for (let at: usize = 0; at < 4 * length; at += 16) sum = mulAdd(v128.load(a + at), v128.load(b + at), sum);
  return total(sum);
}

export function negate(out: usize, path: usize, length: u32): void {
  for (let at: usize = 0; at < 4 * length; at += 16) v128.store(out + at, f32x4.neg(v128.load(path + at)));
}

/** The days from `from` and before `to` on which a + b + c reaches each level: the first count, plus 2¹⁶ times the second. */
export function countDays(a: usize, b: usize, c: usize, from: u32, to: u32, first: f32, second: f32): u32 {
  const firstLevel = splat(first);
  const secondLevel = splat(second);
  let firsts = splat(0);
  let seconds = firsts;
  let at: usize = 4 * from;
  for (; at + 16 <= 4 * to; at += 16) {
    const values = add(add(v128.load(a + at), v128.load(b + at)), v128.load(c + at));
    firsts = i32x4.sub(firsts, f32x4.ge(values, firstLevel));
    seconds = i32x4.sub(seconds, f32x4.ge(values, secondLevel));
  }
  const both = i32x4.add(firsts, i32x4.shl(seconds, 16));
  let counts: u32 =
    i32x4.extract_lane(both, 0) +
    i32x4.extract_lane(both, 1) +
    i32x4.extract_lane(both, 2) +
    i32x4.extract_lane(both, 3);
  for (; at < 4 * to; at += 4) {
    const value = load<f32>(a + at) + load<f32>(b + at) + load<f32>(c + at);
    counts += <u32>(value >= first) + ((<u32>(value >= second)) << 16);
  }
  return counts;
}

/** Σ x (slope + curve · x), for x = path - centre. */
export function logSites(path: usize, centre: usize, slope: usize, curve: usize, days: u32): f64 {
  let sum = splat(0);
  for (let at: usize = 0; at < 4 * days; at += 16) {
    const offset = sub(v128.load(path + at), v128.load(centre + at));
    sum = mulAdd(offset, mulAdd(v128.load(curve + at), offset, v128.load(slope + at)), sum);
  }
  return total(sum);
}

/** Σ log Φ(sign · (m + path)) over the days whose sign is not 0. */
export function logLikelihood(path: usize, signs: usize, m: f32, days: u32): f64 {
  const shift = splat(m);
  let sum = splat(0);
  for (let at: usize = 0; at < 4 * days; at += 16) {
    const sign = v128.load(signs + at);
    sum = mulAdd(f32x4.abs(sign), logNormalCdf(mul(sign, add(shift, v128.load(path + at)))), sum);
  }
  return total(sum);
}

/**
 * log Σ_j exp(constant_j + λ_j'path), leaving each term, over the largest, in `shares`. `entries` holds pairs of a u32 and,
 * 8 bytes on, an f64: for each component its number of entries and its constant, then a byte offset and a λ for each.
 */
export function logMixture(path: usize, entries: usize, components: u32, shares: usize): f64 {
  const end = shares + 8 * components;
  let largest: f64 = -Infinity;
  for (let share = shares; share < end; share += 8) {
    const last = entries + 16 * load<u32>(entries);
    let term = load<f64>(entries, 8);
    for (entries += 16; entries <= last; entries += 16)
      term += load<f64>(entries, 8) * <f64>load<f32>(path + load<u32>(entries));
    store<f64>(share, term);
    largest = term > largest ? term : largest;
  }
  let sum: f64 = 0;
  for (let share = shares; share < end; share += 8) {
    const gap = <f32>(load<f64>(share) - largest);
    store<f64>(share, gap > -12 ? Mathf.exp(gap) : 0);
    sum += load<f64>(share);
  }
  return largest + Math.log(sum);
}

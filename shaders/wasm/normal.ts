// The twin of ../normal.wgsl, which explains the formulas.
import { nextWord, openUniform } from './random';
import { add, broadcast, mul, mulAdd, splat, sub } from './simd';

// V8 rebuilds a vector constant from integers at each use, so coefficients are quicker to load. Highest power first.
const ABOVE = memory.data<f32>([
  2.33190613e-6, -8.48798261e-5, 0.00136798729, -0.0128204716, 0.0768811663, -0.304025522, 0.779152472, -1.18986258,
  0.832554599,
]);
const BELOW = memory.data<f32>([
  -3.29793949e-6, 0.000119999128, -0.0019167701, 0.0176608505, -0.102129601, 0.380573428, -0.853618835, 1,
]);
const LOG = memory.data<f32>([0.2951, 0.4, 0.666666667, 2]);
const SINE = memory.data<f32>([2.60190307e-6, -0.000198074187, 0.00833302514, -0.166666567, 1]);
const COSINE = memory.data<f32>([2.31539317e-5, -0.00138537043, 0.0416635847, -0.499999053, 0.999999953]);

function cubic(x: v128, terms: usize): v128 {
  return mulAdd(
    mulAdd(mulAdd(broadcast(terms), x, broadcast(terms + 4)), x, broadcast(terms + 8)),
    x,
    broadcast(terms + 12),
  );
}

function quartic(x: v128, terms: usize): v128 {
  return mulAdd(cubic(x, terms), x, broadcast(terms + 16));
}

export function logNormalCdf(argument: v128): v128 {
  const x = f32x4.pmax(f32x4.pmin(argument, splat(5.75)), splat(-1e4));
  // Splitting each polynomial in two halves shortens the chain of dependent operations.
  const fourth = mul(mul(x, x), mul(x, x));
  const above = mulAdd(quartic(x, ABOVE), fourth, cubic(x, ABOVE + 20));
  const below = mulAdd(cubic(x, BELOW), fourth, cubic(x, BELOW + 16));
  const root = f32x4.div(above, below);
  return f32x4.neg(mul(root, root));
}

export function logOfUniform(u: v128): v128 {
  const bits = i32x4.add(u, i32x4.splat(0x3f800000 - 0x3f3504f3));
  const exponent = f32x4.convert_i32x4_s(i32x4.sub(i32x4.shr_u(bits, 23), i32x4.splat(127)));
  const mantissa = i32x4.add(v128.and(bits, i32x4.splat(0x007fffff)), i32x4.splat(0x3f3504f3));
  const ratio = f32x4.div(sub(mantissa, splat(1)), add(mantissa, splat(1)));
  return mulAdd(exponent, splat(0.693147181), mul(ratio, cubic(mul(ratio, ratio), LOG)));
}

/** Writes two vectors of standard normals, to `first` and to `second`. */
export function nextNormals(stream: usize, first: usize, second: usize): void {
  const radius = f32x4.sqrt(mul(splat(-2), logOfUniform(openUniform(nextWord(stream)))));
  const word = nextWord(stream);
  const angle = mul(sub(openUniform(word), splat(0.5)), splat(3.14159265));
  const square = mul(angle, angle);
  v128.store(first, mul(v128.or(radius, i32x4.shl(word, 31)), quartic(square, COSINE)));
  v128.store(second, mul(radius, mul(angle, quartic(square, SINE))));
}

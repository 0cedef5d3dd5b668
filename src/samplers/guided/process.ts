/**
 * The prior of γ with one normal a day. A Kalman filter that observes γ exactly gives gains k(t) such that
 *
 *     a(t) = G_t a(t-1) + k(t) e(t)     γ(t) = priorMean(t) + z(t)'a(t)     a(0) = 0,  e(t) ~ N(0, 1)
 *
 * In the code k is `gains`, z is `loadings`, and G_t is `forward[isChange[t]]`.
 */
import { multiplyVector, sandwich, sparse, transposed, type SparseMatrix } from '../../math/matrix.js';
import { changeFlags, loadings, type Design } from '../../model/design.js';
import { InputError } from '../../model/errors.js';
import type { StateModel } from '../../model/model.js';

export interface Process {
  size: number;
  days: number;
  isChange: Uint8Array;
  forward: SparseMatrix[];
  backward: SparseMatrix[];
  /** These two hold a row a day. */
  loadings: Float64Array;
  gains: Float64Array;
  /** z'k: the standard deviation of γ(t) given the days before. It is 0 when they determine γ(t). */
  surprise: Float64Array;
  priorMean: Float64Array;
}

/** A variance this far below the size of its terms is rounding error. */
const NEGLIGIBLE = 1e-13;
/** Past this, f32 keeps no digit that matters to a probit. */
const LARGEST_PATH = 1e6;

export function processOf(state: StateModel, design: Design): Process {
  const { days } = design;
  const size = state.z.length;
  const isChange = changeFlags(design);
  const forward = [sparse(state.G), sparse(state.Gstar)];
  const noise = [sparse(state.W), sparse(state.Wstar)];
  const z = loadings(state, design);
  const gains = new Float64Array(days * size);
  const surprise = new Float64Array(days);
  const priorMean = new Float64Array(days);

  const covariance = Float64Array.from(state.initialCovariance.flat());
  const scratch = new Float64Array(size * size);
  const largestVariance = new Float64Array(size);
  const gain = new Float64Array(size);
  let [mean, nextMean] = [Float64Array.from(state.initialMean), new Float64Array(size)];
  for (let day = 0, row = 0; day < days; day++, row += size) {
    multiplyVector(forward[isChange[day]], mean, nextMean);
    [mean, nextMean] = [nextMean, mean];
    sandwich(forward[isChange[day]], covariance, scratch);
    const { rows, columns, values } = noise[isChange[day]];
    for (let entry = 0; entry < values.length; entry++)
      covariance[rows[entry] * size + columns[entry]] += values[entry];

    let [variance, scale] = [0, 0];
    for (let i = 0; i < size; i++) {
      let total = 0;
      for (let j = 0; j < size; j++) total += covariance[i * size + j] * z[row + j];
      gain[i] = total;
      variance += total * z[row + i];
      largestVariance[i] = Math.max(largestVariance[i], covariance[i * size + i]);
      scale += largestVariance[i] * z[row + i] ** 2;
      priorMean[day] += z[row + i] * mean[i];
    }
    if (!(Math.sqrt(scale) + Math.abs(priorMean[day]) < LARGEST_PATH)) {
      throw new InputError(
        `state: by day ${day + 1} the prior lets γ pass ±${LARGEST_PATH}. Check G, W and the scale of z.`,
      );
    }
    if (variance <= NEGLIGIBLE * scale) continue;
    surprise[day] = Math.sqrt(variance);
    for (let i = 0; i < size; i++) gains[row + i] = gain[i] /= surprise[day];
    for (let i = 0; i < size; i++) {
      const factor = gain[i];
      for (let j = 0; j < size; j++) covariance[i * size + j] -= factor * gain[j];
    }
  }
  return { size, days, isChange, forward, backward: forward.map(transposed), loadings: z, gains, surprise, priorMean };
}

/**
 * Raising the whole path by s multiplies its prior density by exp(s · weights'(γ - priorMean) - s² · information / 2),
 * with weights = K⁻¹1 for the prior covariance K. That lets one path serve several values of m. There is no such
 * density ratio when the prior cannot raise every day at once.
 */
export function shiftScore(process: Process): { weights: Float64Array; information: number } | undefined {
  const { size, days, isChange, forward, backward, loadings: z, gains, surprise } = process;
  if (surprise.includes(0)) return undefined;
  const weights = new Float64Array(days);
  let [vector, next] = [new Float64Array(size), new Float64Array(size)];
  let information = 0;
  for (let day = 0, row = 0; day < days; day++, row += size) {
    multiplyVector(forward[isChange[day]], vector, next);
    [vector, next] = [next, vector];
    let innovation = 1;
    for (let i = 0; i < size; i++) innovation -= z[row + i] * vector[i];
    weights[day] = innovation /= surprise[day];
    information += innovation ** 2;
    for (let i = 0; i < size; i++) vector[i] += gains[row + i] * innovation;
  }
  vector.fill(0);
  for (let day = days - 1, row = day * size; day >= 0; day--, row -= size) {
    for (let i = 0; i < size; i++) weights[day] -= gains[row + i] * vector[i];
    weights[day] /= surprise[day];
    for (let i = 0; i < size; i++) vector[i] += z[row + i] * weights[day];
    multiplyVector(backward[isChange[day]], vector, next);
    [vector, next] = [next, vector];
  }
  return { weights, information };
}

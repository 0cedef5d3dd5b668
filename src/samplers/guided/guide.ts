/**
 * The prior leaned by Gaussian sites exp(ν y - τ y²/2) on y = γ - priorMean. Drawing each day's innovation as
 *
 *     e(t) = c(t) - b(t)'G_t a(t-1) + N(0, 1) / √λ(t)
 *
 * gives paths from prior × sites. b (`feedback`) and λ (`precision`) depend on τ alone, and c is linear in ν. So every
 * ν shares one law of deviations from the mean, and only the mean path has to be solved again.
 */
import { multiplyVector, sandwich } from '../../math/matrix.js';
import type { Process } from './process.js';

export interface Guide {
  process: Process;
  /** A row a day. */
  feedback: Float64Array;
  precision: Float64Array;
  /** log E[Π sites] under the prior when ν = 0. */
  logMass: number;
}

/** With no τ, the guide is the prior itself. */
export function guideOf(process: Process, tau?: ArrayLike<number>): Guide {
  const { size, days, isChange, backward, loadings: z, gains } = process;
  const feedback = new Float64Array(days * size);
  const precision = new Float64Array(days).fill(1);
  if (!tau) return { process, feedback, precision, logMass: 0 };

  const information = new Float64Array(size * size);
  const scratch = new Float64Array(size * size);
  let logMass = 0;
  for (let day = days - 1, row = day * size; day >= 0; day--, row -= size) {
    const siteGain = tau[day] * process.surprise[day];
    let lambda = 1;
    for (let i = 0; i < size; i++) {
      let total = siteGain * z[row + i];
      for (let j = 0; j < size; j++) total += information[i * size + j] * gains[row + j];
      feedback[row + i] = total;
      lambda += total * gains[row + i];
    }
    for (let i = 0; i < size; i++) {
      const site = tau[day] * z[row + i];
      const spent = feedback[row + i] / lambda;
      for (let j = 0; j <= i; j++) {
        information[j * size + i] = information[i * size + j] += site * z[row + j] - spent * feedback[row + j];
      }
    }
    for (let i = 0; i < size; i++) feedback[row + i] /= lambda;
    precision[day] = lambda;
    logMass -= Math.log(lambda) / 2;
    sandwich(backward[isChange[day]], information, scratch);
  }
  return { process, feedback, precision, logMass };
}

/** The mean of y under the sites ν, which is also Cov(y, ν'y). The sites' log-mass gains ν'mean / 2. */
export function meanPath({ process, feedback, precision }: Guide, nu: ArrayLike<number>): Float64Array {
  const { size, days, isChange, forward, backward, loadings: z, gains } = process;
  const path = new Float64Array(days);
  const vector = new Float64Array(size);
  const moved = new Float64Array(size);
  for (let day = days - 1, row = day * size; day >= 0; day--, row -= size) {
    const site = nu[day];
    let pull = 0;
    for (let i = 0; i < size; i++) pull += gains[row + i] * (vector[i] = moved[i] + site * z[row + i]);
    for (let i = 0; i < size; i++) vector[i] -= pull * feedback[row + i];
    path[day] = pull / precision[day];
    multiplyVector(backward[isChange[day]], vector, moved);
  }
  vector.fill(0);
  for (let day = 0, row = 0; day < days; day++, row += size) {
    multiplyVector(forward[isChange[day]], vector, moved);
    let innovation = path[day];
    for (let i = 0; i < size; i++) innovation -= feedback[row + i] * moved[i];
    let value = 0;
    for (let i = 0; i < size; i++) value += z[row + i] * (vector[i] = moved[i] + gains[row + i] * innovation);
    path[day] = value;
  }
  return path;
}

/** The variance of γ on each day under the guide. */
export function pathVariances({ process, feedback, precision }: Guide): Float64Array {
  const { size, days, isChange, forward, loadings: z, gains } = process;
  const variances = new Float64Array(days);
  const covariance = new Float64Array(size * size);
  const scratch = new Float64Array(size * size);
  const pulled = new Float64Array(size);
  for (let day = 0, row = 0; day < days; day++, row += size) {
    sandwich(forward[isChange[day]], covariance, scratch);
    let innovationVariance = 1 / precision[day];
    for (let i = 0; i < size; i++) {
      let total = 0;
      for (let j = 0; j < size; j++) total += covariance[i * size + j] * feedback[row + j];
      pulled[i] = total;
      innovationVariance += total * feedback[row + i];
    }
    for (let i = 0; i < size; i++) pulled[i] -= (gains[row + i] * innovationVariance) / 2;
    let half = 0;
    for (let i = 0; i < size; i++) {
      const gain = gains[row + i];
      const pull = pulled[i];
      let total = 0;
      for (let j = 0; j <= i; j++) {
        const entry = (covariance[i * size + j] -= gain * pulled[j] + pull * gains[row + j]);
        covariance[j * size + i] = entry;
        total += entry * z[row + j];
      }
      half += z[row + i] * (total - (covariance[i * size + i] * z[row + i]) / 2);
    }
    variances[day] = Math.max(2 * half, 0);
  }
  return variances;
}

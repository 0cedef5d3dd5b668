/**
 * The guide is a twisted proposal (Guarniero, Johansen and Lee 2017): the prior times a Gaussian site exp(ν y - τ y²/2) for
 * each day, on y = γ - priorMean. Drawing each day's innovation as
 *
 *     e(t) = c(t) - b(t)'G_t a(t-1) + N(0, 1) / √λ(t)
 *
 * gives paths from prior × sites. Backwards from Ω = 0: Ω += τ zz', λ = 1 + k'Ωk, b = Ωk / λ, Ω ← G_t'(Ω - λ bb')G_t.
 * So b (`feedback`) and λ (`precision`) depend on τ alone, and c is linear in ν: every ν shares one law of deviations
 * from the mean, and only the mean path has to be solved again.
 */
import type { Random } from '../../math/random.js';
import { range } from '../../math/statistics.js';
import { DRAWS_AT_ONCE, type Process } from './process.js';

/** The guide overwrites its `Process`'s arrays, so it is valid only until the next guide of that process is made. */
export class Guide {
  /** log E[Π sites] under the prior when ν = 0. */
  readonly logMass: number = 0;

  /** With no τ, the guide is the prior itself. `power` flattens the sites. */
  constructor(
    private readonly process: Process,
    tau?: ArrayLike<number>,
    power = 1,
  ) {
    const { kalman, path, feedback, precision } = process;
    if (!tau) {
      feedback.fill(0);
      precision.fill(1);
      return;
    }
    for (let day = 0; day < path.length; day++) path[day] = power * tau[day];
    kalman.run('lean', path, feedback, precision);
    // Each precision is at least 1, so one logarithm serves many days.
    let product = 1;
    for (let day = 0; day < path.length; day++) {
      product *= precision[day];
      if (product < 1e100 && day + 1 < path.length) continue;
      this.logMass -= Math.log(product) / 2;
      product = 1;
    }
  }

  /** The mean of y under the sites ν · power, which is also Cov(y, ν'y) · power. Their log-mass gains power · ν'mean / 2. */
  meanPath(nu: Float64Array, power = 1): Float64Array {
    const { kalman, path, feedback, precision } = this.process;
    for (let day = 0; day < path.length; day++) path[day] = power * nu[day];
    kalman.run('meanPath', feedback, precision, path);
    return path.slice();
  }

  /** `DRAWS_AT_ONCE` draws of y less its mean, times `scale`. The next call overwrites them. */
  deviations(random: Random, scale = 1): Float32Array[] {
    const { kalman, days, feedback, precision } = this.process;
    const draws = (this.process.draws ??= kalman.singles(DRAWS_AT_ONCE * days));
    kalman.run('drawDeviations', feedback, precision, scale, random.word(), random.word(), draws);
    return range(DRAWS_AT_ONCE).map((draw) => draws.subarray(draw * days, (draw + 1) * days));
  }

  /** The variance of γ on each day. */
  variances(): Float64Array {
    const { kalman, path, feedback, precision } = this.process;
    kalman.run('pathVariances', feedback, precision, path);
    return path.slice();
  }

  /** G_t'b(t), which the kernels apply to the state of the day before, a padded row a day. It overwrites b, so the guide cannot be used afterwards. */
  feedbackOnYesterday(): Float64Array {
    this.process.kalman.run('pullBack', this.process.feedback);
    return this.process.feedback;
  }
}

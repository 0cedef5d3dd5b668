/** What the errors of a patient's table and g(l) do to the patient's p, and to δ. */
import { maximum, normalised, range, sum } from '../../math/statistics.js';
import type { Model } from '../../model/model.js';
import { cellErrors } from '../guided/cell-errors.js';
import type { PriorEstimate } from '../guided/prior-patterns.js';
import { batchCount, effectiveParticles, propagate } from '../guided/tally.js';
import { DELTA_TOLERANCE, pullsOf, tiltVariance } from './delta-error.js';
import type { Lattice } from './lattice.js';

/** One source of a patient's error. */
export interface Source {
  batches: number;
  variance: number;
}

export interface Assessment {
  days: number;
  slots: (Source & { share: number; focus: number[]; tiltVariance: number })[];
  /** `blame` is the part that each g(l) has in the error. */
  prior: Source & { blame: number[] };
  estimate: PriorEstimate;
  /** Of each pattern's probability, from the patient's own table and g(l); and the largest standard error among them. */
  variance: number[];
  error: number;
  /** What the particles in the cells that hold the posterior are worth. */
  effective: number;
}

export function assess(model: Model, lattice: Lattice, mass: Float64Array, estimate: PriorEstimate): Assessment {
  const patterns = estimate.g.length;
  const p = range(patterns).map((pattern) => sum(mass.filter((_, cell) => cell % patterns === pattern)));
  const pulls = pullsOf(mass, patterns);
  const parts = lattice.weighted(mass).map(({ mass: own }, index) => {
    const tally = lattice.slots[index].tally!;
    const errors = cellErrors(tally, model);
    return {
      tally,
      tiltVariance: tiltVariance(errors, pulls.subarray(index * own.length)),
      share: sum(own),
      effective: effectiveParticles(tally, own),
      ...propagate(errors, own, p),
    };
  });
  const { variance: fromPrior, blame: priorBlame } = propagate(estimate.errors, p, p);
  const total = fromPrior.map((variance, pattern) => variance + sum(parts.map((part) => part.variance[pattern])));
  const worst = total.indexOf(maximum(total));
  return {
    days: estimate.design.days,
    slots: parts.map(({ tally, share, variance, blame, tiltVariance }) => ({
      batches: batchCount(tally),
      tiltVariance,
      variance: variance[worst],
      share,
      focus: normalised(blame.map((value) => Math.sqrt(value) + 1e-12)),
    })),
    prior: { batches: estimate.batches, variance: fromPrior[worst], blame: priorBlame },
    estimate,
    variance: total,
    error: Math.sqrt(total[worst]),
    effective: 1 / sum(parts.map(({ effective }) => 1 / effective)),
  };
}

/** Of δ's mean from all the tables, in posterior standard deviations, as the root mean square over its directions. */
export const deltaError = (assessments: readonly Assessment[], terms?: number): number =>
  terms ? Math.sqrt(sum(assessments.flatMap(({ slots }) => slots.map(({ tiltVariance }) => tiltVariance))) / terms) : 0;

/** The tolerance that the tables meet. */
export const worstError = (assessments: readonly Assessment[], terms?: number): number =>
  Math.max(maximum(assessments.map(({ error }) => error)), deltaError(assessments, terms) / DELTA_TOLERANCE);

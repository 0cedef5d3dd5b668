/**
 * What the errors of a patient's table and g(l) do to the patient's p, and to δ, by the delta method. Each is traced to its
 * source: the guided particles of one panel or of g(l), or one pattern's own mixture there.
 */
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { longDot } from '../../math/matrix.js';
import { maximum, normalised, range, sum } from '../../math/statistics.js';
import type { PriorEstimate } from '../estimates/prior-patterns.js';
import { batchCount, propagate } from '../guided/tally.js';
import type { CellEstimates, Samples } from '../estimates/cell-estimates.js';
import { pullsOf, deltaVariance } from './delta-error.js';
import { DELTA_TOLERANCE, LEAST_EFFECTIVE, MOST_RELATIVE_ERROR, RARE_YIELD } from './tuning.js';

export interface Source {
  /** The rare pattern whose mixture this is. Absent for guided particles. */
  pattern?: number;
  batches: number;
  /** What it adds to the variance of each pattern's probability, and of δ's mean. */
  variance: number[];
  deltaVariance: number;
  /** The posterior mass of its cells, and its part in 1 / (the patient's effective sample size). */
  share: number;
  scarcity: number;
  /** By pattern: how much of the variance its cells cause. */
  blame: number[];
  /**
   * The patterns in which guided particles have so small an effective size that a mixture may be cheaper, each with its
   * part in `variance` and `scarcity`.
   */
  wasteful: { pattern: number; variance: number; scarcity: number }[];
}

export interface Assessment {
  days: number;
  /** The guided source comes first in each list. */
  panels: Source[][];
  prior: Source[];
  estimate: PriorEstimate;
  /**
   * The variance of each p(l) from all these sources, and the part of it that is the allowance for what no particle
   * reached.
   */
  variance: number[];
  unseenVariance: number[];
  /** The least certain pattern, and its standard error. */
  worst: number;
  error: number;
  /** The effective sample size in the cells that hold the posterior. */
  effective: number;
}

/** One panel of the table, or g(l), as the patient's posterior weighs it. */
interface Weighed {
  samples: Samples;
  cells: CellEstimates;
  mass: ArrayLike<number>;
  /** The posterior mass that each cell would gain, if its probability were higher by `CellEstimates.unseen`. */
  unseenMass: ArrayLike<number>;
  pulls?: Float64Array;
}

/** The variance of each p(l), if each pattern's mass may be out by so much. */
const varianceOfAdding = (added: Float64Array, p: readonly number[]): number[] =>
  p.map((value, l) => {
    let variance = 0;
    for (let other = 0; other < added.length; other++)
      variance += ((added[other] / (1 + added[other])) * (Number(l === other) - value)) ** 2;
    return variance;
  });

function sourceOf(
  { samples, cells, mass, unseenMass, pulls }: Weighed,
  p: readonly number[],
  pattern?: number,
): Source & { unseenVariance: number[] } {
  const { patterns, isRare, errors, effective } = cells;
  const [own, ownPulls] = [new Float64Array(mass.length), new Float64Array(pulls ? mass.length : 0)];
  const [held, added, noise] = range(3).map(() => new Float64Array(patterns));
  for (let cell = 0; cell < own.length; cell++) {
    const l = cell % patterns;
    if (pattern === undefined ? isRare[cell] : !isRare[cell] || l !== pattern) continue;
    held[l] += own[cell] = mass[cell];
    added[l] += unseenMass[cell];
    // The nodes share their particles, so their errors add before they are squared.
    noise[l] += mass[cell] / Math.sqrt(Math.max(effective[cell], 1));
    if (pulls) ownPulls[cell] = pulls[cell];
  }
  const spread = propagate(errors, own, p);
  const unseenVariance = varianceOfAdding(added, p);
  const blame = spread.blame.map((value, l) => value + (added[l] / (1 + added[l])) ** 2);
  const batches = batchCount(pattern === undefined ? samples.guided : samples.rare.get(pattern)!);
  const isWasteful = (l: number): boolean =>
    pattern === undefined &&
    !samples.rare.has(l) &&
    !(held[l] ** 2 > RARE_YIELD * batches * BATCH_PARTICLES * noise[l] ** 2);
  return {
    pattern,
    batches,
    variance: spread.variance.map((value, l) => value + unseenVariance[l]),
    unseenVariance,
    deltaVariance: pulls ? deltaVariance(errors, ownPulls) : 0,
    share: sum(held),
    scarcity: longDot(noise, noise),
    blame,
    wasteful: range(patterns)
      .filter(isWasteful)
      .map((l) => ({ pattern: l, variance: blame[l] * (1 - p[l]) ** 2, scarcity: noise[l] ** 2 })),
  };
}

/** The mass that a panel's allowances would add, for a patient whose patterns have the prior weights `weights`. */
function unseenMassOf(
  { patterns, probabilities, unseen }: CellEstimates,
  mass: Float64Array,
  weights: number[],
): Float64Array {
  const added = new Float64Array(mass.length);
  for (let first = 0; first < mass.length; first += patterns) {
    let total = 0;
    let nodeMass = 0;
    for (let l = 0; l < patterns; l++) {
      total += weights[l] * probabilities[first + l];
      nodeMass += mass[first + l];
    }
    for (let l = 0; total > 0 && l < patterns; l++)
      added[first + l] = (nodeMass * weights[l] * unseen[first + l]) / total;
  }
  return added;
}

/** `mass` is the patient's posterior over the cells of all the panels, and `shares` the cohort's pattern probabilities. */
export function assess(
  panels: readonly { samples: Samples; cells: CellEstimates }[],
  mass: Float64Array,
  estimate: PriorEstimate,
  shares: readonly number[],
): Assessment {
  const patterns = shares.length;
  const p = shares.map(() => 0);
  mass.forEach((value, cell) => (p[cell % patterns] += value));
  const pulls = pullsOf(mass, patterns);
  const weights = shares.map((share, l) => share / estimate.divisors[l]);
  const sourcesOf = (weighed: Weighed): ReturnType<typeof sourceOf>[] =>
    [undefined, ...weighed.samples.rare.keys()].map((pattern) => sourceOf(weighed, p, pattern));

  const length = mass.length / panels.length;
  const ofPanels = panels.map(({ samples, cells }, index) => {
    const own = mass.subarray(index * length, (index + 1) * length);
    const unseenMass = unseenMassOf(cells, own, weights);
    return sourcesOf({ samples, cells, mass: own, unseenMass, pulls: pulls.subarray(index * length) });
  });
  const prior = sourcesOf({
    samples: estimate.samples,
    cells: { ...estimate.cells, errors: estimate.errors },
    mass: p,
    unseenMass: p.map(
      (value, l) => value * Math.min(MOST_RELATIVE_ERROR, estimate.cells.unseen[l] / estimate.divisors[l]),
    ),
  });
  const sources = [...ofPanels.flat(), ...prior];
  const [variance, unseenVariance] = (['variance', 'unseenVariance'] as const).map((part) =>
    p.map((_, l) => sum(sources.map((source) => source[part][l]))),
  );
  const worst = variance.indexOf(maximum(variance));
  return {
    days: estimate.design.days,
    panels: ofPanels,
    prior,
    estimate,
    variance,
    unseenVariance,
    worst,
    error: Math.sqrt(variance[worst]),
    effective: 1 / sum(ofPanels.flat().map(({ scarcity }) => scarcity)),
  };
}

/** The share of new guided particles' tilts that each pattern deserves. */
export const focusOf = ({ blame }: Source): number[] => normalised(blame.map((value) => Math.sqrt(value) + 1e-12));

/** Of δ's mean from all the tables, in posterior standard deviations, as the root mean square over its directions. */
export const deltaError = (assessments: readonly Assessment[], terms?: number): number =>
  terms
    ? Math.sqrt(
        sum(assessments.flatMap(({ panels }) => panels.flat().map(({ deltaVariance }) => deltaVariance))) / terms,
      )
    : 0;

/** The tolerance that the tables meet. */
export const worstError = (assessments: readonly Assessment[], terms?: number): number =>
  Math.max(maximum(assessments.map(({ error }) => error)), deltaError(assessments, terms) / DELTA_TOLERANCE);

/** Whether every patient's error comes from enough particles to be believed. */
export const areBelievable = (assessments: readonly Assessment[]): boolean =>
  assessments.every(({ effective }) => effective >= LEAST_EFFECTIVE);

/** Decides where more particles lower the errors of p and δ most: in which of a patient's panels, or in g(l). */
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { maximum, range, sum } from '../../math/statistics.js';
import { batchesAtLevel, levelOf, type PriorEstimate, type PriorOrder } from '../guided/prior-patterns.js';
import { batchCost } from '../guided/runner.js';
import { deltaError, type Assessment, type Source } from './assessment.js';
import { DELTA_TOLERANCE } from './delta-error.js';

export interface Effort {
  /** The Monte Carlo error to aim for in each patient's least certain pattern. */
  tolerance: number;
  /** The most for one patient's table, and for one design's g(l). */
  particles: number;
  /** How many coefficients of δ are fitted on the tables. */
  terms?: number;
}

export const DEFAULT_EFFORT: Effort = { tolerance: 0.01, particles: 2 ** 23 };

/** With fewer than this, the batches' spread is no guide to the error. */
export const LEAST_EFFECTIVE = 200;
/** Few particles foretell the need of many only roughly, so a round multiplies them by at most this. */
const MOST_GROWTH = 8;
/** Of the variance that the tolerance allows. A little past it, one more round is seldom needed. */
const AIM = 0.8;
/** A shared g(l) moves all its patients alike, and through them the cohort, so its error counts up to this many times. */
const MOST_SHARED_WEIGHT = 16;
/** New particles for g(l) aim for the patterns with at least this share of the largest blame. */
const LEAST_BLAME = 0.1;
export const LEAST_BATCHES = 2;

/** For each patient and slot, the batches that bring δ's error within its limit at the least cost. */
function batchesForDelta(assessments: readonly Assessment[], effort: Effort, tolerance: number): number[][] {
  const limit = DELTA_TOLERANCE * tolerance;
  if (deltaError(assessments, effort.terms) <= limit) return assessments.map(({ slots }) => slots.map(() => 0));
  const costs = assessments.map(({ days }) => batchCost(days));
  const spreads = assessments.map(({ slots }, patient) =>
    slots.map(({ tiltVariance, batches }) => Math.sqrt(tiltVariance * batches * costs[patient])),
  );
  const scale = sum(spreads.flat()) / (AIM * limit ** 2 * effort.terms!);
  return assessments.map(({ slots }, patient) =>
    slots.map(({ batches }, slot) =>
      Math.min((scale * spreads[patient][slot]) / costs[patient], MOST_GROWTH * batches),
    ),
  );
}

/**
 * What a patient gets whatever the error seems to be, since a pattern that no particle has found shows none. Short
 * diaries get more: their particles are cheap, and their rare patterns count most.
 */
export function leastBatches(days: number, { tolerance, particles }: Effort): number {
  const keenness = Math.min((DEFAULT_EFFORT.tolerance / tolerance) ** 2, 16);
  const wanted = Math.max(4, keenness * Math.max(6, 4e6 / batchCost(days)));
  return Math.max(LEAST_BATCHES, Math.floor(Math.min(wanted, particles / BATCH_PARTICLES)));
}

export interface Allocation {
  /** For each patient and slot, the batches to add. */
  extra: number[][];
  orders: Map<PriorEstimate, PriorOrder>;
  cost: number;
}

/** For each g(l), the sum over the patients who share it of its variance, and of each pattern's blame. */
function sharedErrors(assessments: readonly Assessment[]): Map<PriorEstimate, { variance: number; blame: number[] }> {
  const shared = new Map<PriorEstimate, { variance: number; blame: number[] }>();
  for (const { estimate, prior } of assessments) {
    const others = shared.get(estimate);
    const blame = prior.blame.map((value, pattern) => value + (others?.blame[pattern] ?? 0));
    shared.set(estimate, { variance: prior.variance + (others?.variance ?? 0), blame });
  }
  return shared;
}

function allocateAt(assessments: readonly Assessment[], effort: Effort, tolerance: number): Allocation {
  const mostBatches = effort.particles / BATCH_PARTICLES;
  const levels = new Map<PriorEstimate, number>();
  const shared = sharedErrors(assessments);
  const forDelta = batchesForDelta(assessments, effort, tolerance);
  let cost = 0;
  const extra = assessments.map(({ days, slots, prior, estimate, effective }, patient) => {
    const variance = Math.min(shared.get(estimate)!.variance, MOST_SHARED_WEIGHT * prior.variance);
    const weighted = { batches: prior.batches, variance };
    const sources = [...slots, weighted];
    const isSettled = sum(sources.map(({ variance }) => variance)) <= tolerance ** 2;
    // Neyman's allocation.
    const spread = ({ variance, batches }: Source): number => Math.sqrt(variance * batches);
    const needed = (source: Source): number =>
      isSettled
        ? 0
        : Math.min((spread(source) * sum(sources.map(spread))) / (AIM * tolerance ** 2), MOST_GROWTH * source.batches);

    const { design } = estimate;
    let level = Math.round(levelOf(design, Math.min(needed(weighted), mostBatches)));
    if (batchesAtLevel(design, level) > mostBatches) level--;
    if (level > (levels.get(estimate) ?? estimate.level)) levels.set(estimate, level);

    const scarcity = Math.min((LEAST_EFFECTIVE * (effort.tolerance / tolerance) ** 2) / effective, MOST_GROWTH / 2);
    const wanted = slots.map((slot, index) => {
      const least = leastBatches(days, effort) * Math.min(1, Math.sqrt(2 * slot.share));
      const target = Math.max(
        needed(slot),
        forDelta[patient][index],
        least,
        scarcity > 1 && slot.share > 0.01 ? 2 * scarcity * slot.batches : 0,
      );
      return target > 1.15 * slot.batches ? target - slot.batches : 0;
    });
    const room = Math.max(0, mostBatches - sum(slots.map(({ batches }) => batches)));
    const granted = wanted.map((batches) =>
      sum(wanted) > room ? Math.floor((batches * room) / sum(wanted)) : Math.round(batches),
    );
    cost += sum(granted) * batchCost(days);
    return granted;
  });
  const orders = new Map<PriorEstimate, PriorOrder>();
  for (const [estimate, level] of levels) {
    const { blame } = shared.get(estimate)!;
    const patterns = range(blame.length).filter((pattern) => blame[pattern] >= LEAST_BLAME * maximum(blame));
    orders.set(estimate, { level, patterns });
    cost += (batchesAtLevel(estimate.design, level) - estimate.batches) * batchCost(estimate.design.days);
  }
  return { extra, orders, cost };
}

/** Aims for the tolerance, or for the smallest one that the budget allows, so that the worst patients come first. */
export function allocate(assessments: readonly Assessment[], effort: Effort, budget: number): Allocation {
  for (let tolerance = effort.tolerance; ; tolerance *= 1.15) {
    const allocation = allocateAt(assessments, effort, tolerance);
    if (allocation.cost <= budget || tolerance > 1) return allocation;
  }
}

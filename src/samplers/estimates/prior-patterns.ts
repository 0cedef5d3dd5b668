/**
 * g(l), the prior probability of each pattern, by importance sampling with no likelihood. It depends only on a diary's design
 * (its length and change days), so patients with equal designs share one estimate.
 */
import { together } from '../../backends/cpu/workers.js';
import { seedKey, subkey, type Key } from '../../math/random.js';
import { mean, normalised, range, sum } from '../../math/statistics.js';
import { designKey, type Design } from '../../model/design.js';
import { featureLevels, patternCount, type Model } from '../../model/model.js';
import { clumpBits, estimateCells, type CellEstimates, type Samples } from './cell-estimates.js';
import {
  DEFAULT_EFFORT,
  FIRST_PRIOR,
  MOST_HELD_LEVEL,
  PRIOR_ANYWAY,
  RARE_BATCHES,
  RARE_YIELD,
  ROUGHEST_DIVISOR,
} from '../effort/tuning.js';
import type { RareTally } from '../rare/sampler.js';
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { batchCost, rareBatchCost, rareCost, type GuidedRunner, type Request } from './runner.js';
import { addTally, batchCount, emptyTally, propagate, type Tally } from '../guided/tally.js';

/**
 * Keeps particles for g(l) from one fit to the next. They are added in fixed instalments, called levels. A level
 * depends only on the seed, the model, the design and the patterns that it aims for, so a result never depends on what
 * the cache held.
 */
export class PriorCache {
  readonly key: Key;
  readonly levels = new Map<string, Tally>();

  constructor(seed: number) {
    this.key = subkey(seedKey(seed), 'prior');
  }
}

/** The level to raise an estimate to: that of one pattern's mixture, or else that of its guided particles. */
export interface PriorOrder {
  level: number;
  pattern?: number;
  /** The patterns that guided particles should aim for. With none named, the least certain ones. */
  focus?: number[];
}

export interface PriorEstimate {
  design: Design;
  /** How many patients have this design. */
  sharers: number;
  /** The level reached by each pattern's mixture, and under `undefined` by the guided particles. */
  levels: Map<number | undefined, number>;
  samples: Samples;
  cells: CellEstimates;
  /** It is 0 only for a pattern that cannot occur. */
  g: number[];
  mcse: number[];
  /** max(g, ε), or Infinity for a pattern that drops out; and their relative errors, as in `cells`. */
  divisors: number[];
  errors: Float64Array[];
}

const RARE = 1e-3;
/**
 * `Panel.heldNear` is this share of the mean of the features' levels, since a rare pattern's paths mostly lie short of
 * it.
 */
const HELD_SHARE = 2 / 3;
/** A rarer pattern is beyond the range of the chains' arithmetic. */
export const LEAST_DIVISOR = 1e-200;
/** If no particle reached a pattern that can occur, its g(l) is taken as this share of its error. */
const UNREACHED_SHARE = 0.25;

/** Two levels double the guided particles. One doubles a mixture's, since each level fits the mixture anew. */
function batchesAtLevel({ days }: Design, { level, pattern }: PriorOrder): number {
  if (level < 0) return 0;
  if (pattern !== undefined) return RARE_BATCHES.first * 2 ** level;
  const first = FIRST_PRIOR.batches * Math.ceil(FIRST_PRIOR.steps / batchCost(days) / FIRST_PRIOR.batches);
  return first * 2 ** (level >> 1) * (level % 2 ? 1.5 : 1);
}

/** The level nearest to so many batches, and within `mostBatches`. */
export function orderFor(
  { design }: PriorEstimate,
  pattern: number | undefined,
  batches: number,
  mostBatches: number,
): PriorOrder {
  const doublings = Math.log2(Math.min(batches, mostBatches) / batchesAtLevel(design, { level: 0, pattern }));
  const level = Math.max(-1, Math.round(pattern === undefined ? 2 * doublings : doublings + 0.2));
  return { pattern, level: level - Number(batchesAtLevel(design, { level, pattern }) > mostBatches) };
}

/** The single levels that the orders add to an estimate. */
function levelsToAdd({ levels }: PriorEstimate, orders: readonly PriorOrder[]): PriorOrder[] {
  const reached = new Map(levels);
  return orders.flatMap((order) => {
    const from = reached.get(order.pattern) ?? -1;
    reached.set(order.pattern, Math.max(from, order.level));
    return range(Math.max(0, order.level - from)).map((step) => ({ ...order, level: from + 1 + step }));
  });
}

function batchesOf(design: Design, order: PriorOrder): { firstBatch: number; batches: number } {
  const firstBatch = batchesAtLevel(design, { ...order, level: order.level - 1 });
  return { firstBatch, batches: batchesAtLevel(design, order) - firstBatch };
}

export function costOfOrder(estimate: PriorEstimate, orders: readonly PriorOrder[]): number {
  const { design } = estimate;
  return sum(
    levelsToAdd(estimate, orders).map((order) => {
      const { batches } = batchesOf(design, order);
      return order.pattern === undefined ? batches * batchCost(design.days) : rareCost(design.days, batches);
    }),
  );
}

/** The squared relative error of each max(g(l), ε). */
export const relativeVariances = ({
  divisors,
  errors,
  cells,
}: Pick<PriorEstimate, 'divisors' | 'errors' | 'cells'>): number[] =>
  divisors.map((divisor, l) => sum(errors.map((row) => row[l] ** 2)) + (cells.unseen[l] / divisor) ** 2);

function summarise(samples: Samples, model: Model): Omit<PriorEstimate, 'design' | 'sharers' | 'levels'> {
  const cells = estimateCells(samples, model);
  const g = Array.from(cells.probabilities, (value, l) => {
    const canOccur = value > 0 || samples.rare.get(l)?.heights[0] !== -Infinity;
    return value || (canOccur ? Math.max(UNREACHED_SHARE * cells.unseen[l], Number.MIN_VALUE) : 0);
  });
  const divisors = g.map((value) => {
    const floored = Math.max(value, model.rareFloor);
    return value > 0 && floored > LEAST_DIVISOR ? floored : Infinity;
  });
  const passedOn = g.map((value, l) => {
    const spread = Math.sqrt(sum(cells.errors.map((row) => row[l] ** 2)));
    // An estimate just under the floor may hide a value above it, so its error fades out rather than stops.
    const fading = Math.max(0, 1 - (divisors[l] - value) / (4 * value * spread));
    return spread > 0 && divisors[l] < Infinity ? (value / divisors[l]) * fading : 0;
  });
  const { variance } = propagate(cells.errors, g, g);
  return {
    samples,
    cells,
    g,
    mcse: variance.map((value, l) => Math.hypot(Math.sqrt(value), cells.unseen[l])),
    divisors,
    errors: cells.errors.map((row) => row.map((error, l) => error * passedOn[l])),
  };
}

export class PriorPatterns {
  /** One for each distinct design. They have no figures before `start`. */
  readonly distinct: PriorEstimate[] = [];
  /** One for each patient; equal designs have the same object. */
  readonly ofPatient: PriorEstimate[];
  private readonly modelName: string;

  constructor(
    private readonly runner: GuidedRunner,
    designs: readonly Design[],
    private readonly cache: PriorCache,
  ) {
    const { state, events, rareFloor } = runner.model;
    this.modelName = subkey([0, 0], JSON.stringify([state, events, rareFloor])).join();
    const byName = new Map<string, PriorEstimate>();
    this.ofPatient = designs.map((design) => {
      const name = designKey(design);
      const samples = { guided: emptyTally(1, patternCount(runner.model)), rare: new Map() };
      const estimate = byName.get(name) ?? ({ design, sharers: 0, levels: new Map(), samples } as PriorEstimate);
      byName.set(name, estimate);
      if (estimate.sharers++ === 0) this.distinct.push(estimate);
      return estimate;
    });
  }

  /** Roughly what `start` will cost, in particle-steps. */
  get firstCost(): number {
    return 2 * sum(this.distinct.map(({ design }) => batchesAtLevel(design, { level: 0 }) * batchCost(design.days)));
  }

  /** A first estimate for every design, in which each pattern has been reached or ruled out. */
  async start(tolerance = DEFAULT_EFFORT.tolerance): Promise<void> {
    const clumps = clumpBits(this.runner.model);
    const rough = (estimate: PriorEstimate): number[] =>
      relativeVariances(estimate).flatMap((variance, l) =>
        variance > ROUGHEST_DIVISOR ** 2 || estimate.cells.probabilities[l] === 0 ? [l] : [],
      );
    await this.raise(() => [{ level: 0 }]);
    // A pattern that needs no clump is often within reach of guided particles, once they aim for it or are held near it.
    for (let level = 1; level <= MOST_HELD_LEVEL; level += 2) {
      await this.raise((estimate) => {
        const focus = rough(estimate);
        return (level === 1 || estimate.samples.guided.isHeld) && focus.some((l) => !clumps[l])
          ? [{ level, focus }]
          : [];
      });
    }
    await this.raise((estimate) => rough(estimate).map((pattern) => ({ pattern, level: 0 })));
    const { relativeError, steps, stepsInAll } = PRIOR_ANYWAY;
    await this.raiseToRelativeError(
      (relativeError * tolerance) / DEFAULT_EFFORT.tolerance,
      Math.min(steps, stepsInAll / this.distinct.length),
      true,
    );
  }

  /**
   * Raises the estimates until every divisor has this relative error, within `mostSteps` for each source of particles.
   * `onlyIfMet` spends nothing where that would not be enough.
   */
  async raiseToRelativeError(target: number, mostSteps: number, onlyIfMet = false): Promise<void> {
    for (let round = 0; round < 3; round++) {
      await this.raise((estimate) => {
        const { design, sharers, samples, cells } = estimate;
        const steps = mostSteps * Math.sqrt(sharers);
        return relativeVariances(estimate).flatMap((variance, l): PriorOrder[] => {
          if (variance <= target ** 2) return [];
          const pattern = cells.isRare[l] ? l : undefined;
          const batches = batchCount(cells.isRare[l] ? samples.rare.get(l)! : samples.guided);
          const allowed = steps / (cells.isRare[l] ? rareBatchCost : batchCost)(design.days);
          const needed = (batches * variance) / target ** 2;
          const isWasteful = !samples.rare.has(l) && cells.effective[l] < RARE_YIELD * batches * BATCH_PARTICLES;
          if (
            isWasteful &&
            rareCost(design.days, RARE_BATCHES.first) < Math.min(steps, needed * batchCost(design.days))
          )
            return [{ pattern: l, level: 0 }];
          // A mixture's large error is mostly one heavy particle's, and that falls faster than `needed` supposes.
          const isHopeless = (cells.isRare[l] ? Math.sqrt(needed * batches) : needed) > 4 * allowed;
          return onlyIfMet && isHopeless ? [] : [orderFor(estimate, pattern, 1.2 * needed, allowed)];
        });
      });
    }
  }

  /** Brings each estimate to at least the levels that are ordered for it. */
  async raise(ordersOf: (estimate: PriorEstimate) => readonly PriorOrder[] | undefined): Promise<void> {
    const { runner, cache } = this;
    const steps = this.distinct.flatMap((estimate) =>
      levelsToAdd(estimate, ordersOf(estimate) ?? []).map((order) => ({
        estimate,
        order,
        name: this.nameOf(estimate.design, order),
      })),
    );
    const missing = steps.filter(({ name }) => !cache.levels.has(name));
    const guided = missing.filter(({ order }) => order.pattern === undefined);
    const rare = missing.filter(({ order }) => order.pattern !== undefined);
    const fresh = await together(
      runner.run(guided.map(({ estimate, order }) => this.request(estimate.design, order))),
      runner.runRare(
        rare.map(({ estimate, order }) => ({ ...this.request(estimate.design, order), pattern: order.pattern! })),
      ),
    );
    fresh
      .flat()
      .forEach((tally, index) => cache.levels.set((guided[index] ?? rare[index - guided.length]).name, tally));

    for (const { estimate, order, name } of steps) {
      const { pattern, level } = order;
      const { guided, rare } = estimate.samples;
      const tally = cache.levels.get(name)!;
      if (pattern === undefined) addTally(guided, tally);
      else if (level > 0) addTally(rare.get(pattern)!, tally);
      else rare.set(pattern, structuredClone(tally as RareTally));
      estimate.levels.set(pattern, level);
    }
    for (const estimate of new Set(steps.map(({ estimate }) => estimate)))
      Object.assign(estimate, summarise(estimate.samples, runner.model));
  }

  private nameOf(design: Design, { level, pattern, focus }: PriorOrder): string {
    return `${this.modelName} ${designKey(design)} ${level} ${pattern === undefined ? (focus ?? '') : `only ${pattern}`}`;
  }

  private request(design: Design, order: PriorOrder): Request {
    const { model } = this.runner;
    const request = {
      panel: { design, firstM: 0, spacing: 1, nodes: 1 },
      key: subkey(this.cache.key, designKey(design)),
      ...batchesOf(design, order),
    };
    if (order.level === 0 || order.pattern !== undefined) return request;
    const first = summarise(
      { guided: this.cache.levels.get(this.nameOf(design, { level: 0 }))!, rare: new Map() },
      model,
    );
    const isWanted = (pattern: number): boolean => order.focus?.includes(pattern) ?? true;
    const spread = relativeVariances(first).map((variance, l) =>
      isWanted(l) ? Math.min(Math.sqrt(variance), 4) + 1e-9 : 0,
    );
    // Under a wide prior, a pattern is rare because it needs the path to stay among the features' levels.
    const levels = featureLevels(model);
    const heldNear =
      levels.length > 0 && first.g.some((g, l) => g < RARE && isWanted(l)) ? HELD_SHARE * mean(levels) : undefined;
    return { ...request, panel: { ...request.panel, heldNear }, focus: normalised(spread) };
  }
}

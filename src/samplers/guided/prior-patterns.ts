/** g(l), the prior probability of each pattern. Patients with equal designs share one estimate. */

import { seedKey, subkey, type Key } from '../../math/random.js';
import { mean, normalised, range, sum } from '../../math/statistics.js';
import { designKey, type Design } from '../../model/design.js';
import { eventLevels, patternCount } from '../../model/model.js';
import { cellErrors } from './cell-errors.js';
import { batchCost, type GuidedRunner, type Request } from './runner.js';
import { addTally, batchCount, emptyTally, nodeEstimates, type Tally } from './tally.js';

/**
 * Keeps particles for g(l) from one fit to the next. An estimate comes in levels, two of which double its particles. A
 * level depends only on the seed, the model, the design and the patterns that it aims for: never on what the cache held.
 */
export class PriorCache {
  readonly key: Key;
  readonly levels = new Map<string, Tally>();

  constructor(seed: number) {
    this.key = subkey(seedKey(seed), 'prior');
  }
}

/** How far an estimate is to be raised, and the patterns that need it. With none named, the least certain ones do. */
export interface PriorOrder {
  level: number;
  patterns?: number[];
}

export interface PriorEstimate {
  design: Design;
  /** How many patients have this design. */
  sharers: number;
  level: number;
  batches: number;
  g: number[];
  /** As `cellErrors` gives them, for max(g, ε). */
  errors: Float64Array[];
}

const RARE = 1e-3;
/** Paths are held this share of the way to the events' levels, since those of a rare pattern lag behind them. */
const HELD_SHARE = 2 / 3;
const FIRST_BATCHES = 6;
/** Short diaries have the rarest patterns and the cheapest particles, so they start with more. */
const FIRST_STEPS = 1.3e6;

export function batchesAtLevel({ days }: Design, level: number): number {
  const first = FIRST_BATCHES * Math.ceil(FIRST_STEPS / batchCost(days) / FIRST_BATCHES);
  return level < 0 ? 0 : first * 2 ** (level >> 1) * (level % 2 ? 1.5 : 1);
}

/** The level of that many batches, with a fraction. */
export const levelOf = (design: Design, batches: number): number => 2 * Math.log2(batches / batchesAtLevel(design, 0));

export const relativeVariances = ({ g, errors }: Pick<PriorEstimate, 'g' | 'errors'>): number[] =>
  g.map((_, pattern) => sum(errors.map((row) => row[pattern] ** 2)));

export class PriorPatterns {
  /** One for each distinct design. */
  readonly distinct: PriorEstimate[] = [];
  /** One for each patient; equal designs have the same object. */
  readonly ofPatient: PriorEstimate[];
  private readonly modelName: string;
  private readonly tallies = new Map<PriorEstimate, Tally>();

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
      if (!byName.has(name)) byName.set(name, { design, sharers: 0, level: -1, batches: 0, g: [], errors: [] });
      const estimate = byName.get(name)!;
      if (estimate.sharers++ === 0) this.distinct.push(estimate);
      return estimate;
    });
  }

  /** Of level 0 for every design. */
  get firstCost(): number {
    return sum(this.distinct.map(({ design }) => batchesAtLevel(design, 0) * batchCost(design.days)));
  }

  /** Brings each estimate to at least the level that is ordered for it, and to level 0 in any case. */
  async raise(orderOf?: (estimate: PriorEstimate) => PriorOrder | undefined): Promise<void> {
    // Level 0 comes first, because it shows the later ones how to share out their aims.
    await this.carryOut(() => ({ level: 0 }));
    if (orderOf) await this.carryOut(orderOf);
  }

  /** Raises the estimates until every max(g, ε) has this relative error, or has used up its steps. */
  async raiseToRelativeError(target: number, mostSteps: number): Promise<void> {
    await this.raise();
    for (let round = 0; round < 2; round++) {
      await this.raise((estimate) => {
        const { design, batches, sharers } = estimate;
        const needed = levelOf(design, (batches * Math.max(...relativeVariances(estimate))) / target ** 2);
        const allowed = levelOf(design, (mostSteps * Math.sqrt(sharers)) / batchCost(design.days));
        return { level: Math.min(Math.ceil(needed), Math.floor(allowed)) };
      });
    }
  }

  private async carryOut(orderOf: (estimate: PriorEstimate) => PriorOrder | undefined): Promise<void> {
    const { levels } = this.cache;
    const steps = this.distinct.flatMap((estimate) => {
      const { level: highest = -1, patterns } = orderOf(estimate) ?? {};
      return range(highest + 1)
        .slice(estimate.level + 1)
        .map((level) => ({ estimate, level, patterns, name: this.nameOf(estimate.design, level, patterns) }));
    });
    const missing = steps.filter(({ name }) => !levels.has(name));
    const fresh = await this.runner.run(missing.map(({ estimate, ...order }) => this.request(estimate.design, order)));
    missing.forEach(({ name }, index) => levels.set(name, fresh[index]));

    for (const { estimate, level, name } of steps) {
      const tally = this.tallies.get(estimate) ?? emptyTally(1, patternCount(this.runner.model));
      this.tallies.set(estimate, addTally(tally, levels.get(name)!));
      Object.assign(estimate, { level, batches: batchCount(tally), ...this.summarise(tally) });
    }
  }

  private nameOf(design: Design, level: number, patterns?: number[]): string {
    return `${this.modelName} ${designKey(design)} ${level} ${patterns ?? ''}`;
  }

  private summarise(tally: Tally): Pick<PriorEstimate, 'g' | 'errors'> {
    const { model } = this.runner;
    return { g: nodeEstimates(tally)[0].probabilities, errors: cellErrors(tally, model, model.rareFloor) };
  }

  private request(design: Design, { level, patterns }: PriorOrder): Request {
    const firstBatch = batchesAtLevel(design, level - 1);
    const request = {
      panel: { design, firstM: 0, spacing: 1, nodes: 1 },
      key: subkey(this.cache.key, designKey(design)),
      firstBatch,
      batches: batchesAtLevel(design, level) - firstBatch,
    };
    if (level === 0) return request;
    const first = this.summarise(this.cache.levels.get(this.nameOf(design, 0))!);
    const isWanted = (pattern: number): boolean => patterns?.includes(pattern) ?? true;
    const spread = relativeVariances(first).map((variance, l) => (isWanted(l) ? Math.sqrt(variance) + 1e-9 : 0));
    // Under a wide prior, a pattern is rare because it needs the path to stay among the events' levels.
    const levels = eventLevels(this.runner.model);
    const heldNear =
      levels.length > 0 && first.g.some((g, l) => g < RARE && isWanted(l)) ? HELD_SHARE * mean(levels) : undefined;
    return { ...request, panel: { ...request.panel, heldNear }, focus: normalised(spread) };
  }
}

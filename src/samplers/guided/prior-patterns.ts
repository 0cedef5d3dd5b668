/** g(l), the prior probability of each pattern. Patients with equal designs share one estimate. */

import { seedKey, subkey, type Key } from '../../math/random.js';
import { mean, normalised, range, sum } from '../../math/statistics.js';
import { designKey, type Design } from '../../model/design.js';
import { eventLevels, patternCount } from '../../model/model.js';
import { cellErrors } from './cell-errors.js';
import { batchCost, type GuidedRunner, type Request } from './runner.js';
import { addTally, emptyTally, nodeEstimates, type Tally } from './tally.js';

/**
 * Keeps estimates of g(l) from one fit to the next. An estimate comes in levels, each of which doubles its particles,
 * and a level depends only on the seed, the model and the design: never on what was asked for before.
 */
export class PriorCache {
  readonly key: Key;
  private readonly entries = new Map<string, Tally[]>();

  constructor(seed: number) {
    this.key = subkey(seedKey(seed), 'prior');
  }

  levelsOf(name: string): Tally[] {
    if (!this.entries.has(name)) this.entries.set(name, []);
    return this.entries.get(name)!;
  }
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
const FIRST_BATCHES = 8;
/** Short diaries have the rarest patterns and the cheapest particles, so they start with more. */
const FIRST_STEPS = 1e6;

export const batchesAtLevel = ({ days }: Design, level: number): number =>
  level < 0 ? 0 : FIRST_BATCHES * Math.ceil(FIRST_STEPS / batchCost(days) / FIRST_BATCHES) * 2 ** level;

export const relativeVariances = ({ g, errors }: Pick<PriorEstimate, 'g' | 'errors'>): number[] =>
  g.map((_, pattern) => sum(errors.map((row) => row[pattern] ** 2)));

export class PriorPatterns {
  /** One for each distinct design. */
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

  /** Brings each estimate to at least the level that `levelOf` names, and to level 0 in any case. */
  async raise(levelOf: (estimate: PriorEstimate) => number = () => 0): Promise<void> {
    const wanted = this.distinct.map((estimate) => Math.max(0, estimate.level, levelOf(estimate)));
    const names = this.distinct.map(({ design }) => designKey(design));
    const stored = names.map((name) => this.cache.levelsOf(this.modelName + name));
    // Level 0 comes first, because it shows the later ones which patterns need the effort.
    for (const highest of [0, Infinity]) {
      const missing = this.distinct.flatMap((_, index) =>
        range(Math.min(wanted[index], highest) + 1)
          .slice(stored[index].length)
          .map((level) => ({ index, level })),
      );
      const tallies = await this.runner.run(
        missing.map(({ index, level }) =>
          this.request(this.distinct[index].design, names[index], level, stored[index][0]),
        ),
      );
      missing.forEach(({ index, level }, position) => (stored[index][level] = tallies[position]));
    }
    this.distinct.forEach((estimate, index) => {
      const level = wanted[index];
      if (level === estimate.level) return;
      const tally = stored[index].slice(0, level + 1).reduce(addTally, emptyTally(1, patternCount(this.runner.model)));
      Object.assign(estimate, { level, batches: batchesAtLevel(estimate.design, level), ...this.summarise(tally) });
    });
  }

  /** Raises the estimates until every max(g, ε) has this relative error, or has used up its steps. */
  async raiseToRelativeError(target: number, mostSteps: number): Promise<void> {
    await this.raise();
    for (let round = 0; round < 2; round++) {
      await this.raise((estimate) => {
        const needed = estimate.level + Math.ceil(Math.log2(Math.max(...relativeVariances(estimate)) / target ** 2));
        const firstCost = batchesAtLevel(estimate.design, 0) * batchCost(estimate.design.days);
        return Math.min(needed, Math.floor(Math.log2((mostSteps * Math.sqrt(estimate.sharers)) / firstCost)));
      });
    }
  }

  private summarise(tally: Tally): Pick<PriorEstimate, 'g' | 'errors'> {
    const { model } = this.runner;
    return { g: nodeEstimates(tally)[0].probabilities, errors: cellErrors(tally, model, model.rareFloor) };
  }

  private request(design: Design, name: string, level: number, first?: Tally): Request {
    const known = first && this.summarise(first);
    const spread = known && relativeVariances(known).map((variance) => Math.sqrt(variance) + 1e-9);
    // Under a wide prior, a pattern is rare because it needs the path to stay among the events' levels.
    const levels = eventLevels(this.runner.model);
    const heldNear = known && levels.length > 0 && Math.min(...known.g) < RARE ? mean(levels) : undefined;
    const firstBatch = batchesAtLevel(design, level - 1);
    return {
      panel: { design, firstM: 0, spacing: 1, nodes: 1, heldNear },
      focus: spread && normalised(spread),
      key: subkey(this.cache.key, name),
      firstBatch,
      batches: batchesAtLevel(design, level) - firstBatch,
    };
  }
}

import { mapLimited } from '../../backends/cpu/workers.js';
import { subkey } from '../../math/random.js';
import { range } from '../../math/statistics.js';
import type { Problem, Schedule } from '../problem.js';
import { chainTask, type ChainInput, type ChainOutput } from './chain.js';
import type { Mode } from './modes.js';
import { targetData } from './pilot.js';
import { deltaRows, pool, shapeOf, type Pooled } from './pooling.js';
import { steeringFor } from './schedule.js';
import type { Tables } from './tables.js';

export interface Run extends Pooled {
  chains: ChainOutput[];
  /** For each chain, its rows of standardised δ. */
  draws: number[][][];
}

/** Runs sets of chains, each shaped by the draws of the set before. */
export class Chains {
  runs = 0;
  private readonly starts: Pick<ChainInput, 'modes' | 'shapes'>;

  /** There are no modes when δ is fixed. */
  constructor(
    private readonly problem: Problem,
    readonly modes: Mode[],
  ) {
    const local = modes.length > 0 ? { mean: modes[0].delta, covariance: modes[0].covariance } : undefined;
    this.starts = local
      ? { modes: modes.map(({ delta }) => delta), shapes: { local, overall: local } }
      : { modes: [problem.staticFit.mode] };
  }

  /** Short chains, which only show where particles are needed. */
  steer(tables: Tables): Promise<Run> {
    return this.run(tables, steeringFor(tables.lattices.length));
  }

  /** Chains whose results are reported, with the tables' part in their error. */
  sample(tables: Tables, schedule: Schedule, onChain: () => void): Promise<Run> {
    return this.run(tables, schedule, tables.perturbations(subkey(this.problem.key, 'perturbations')), onChain);
  }

  private async run(
    tables: Tables,
    schedule: Schedule,
    perturbations?: Float32Array[],
    onChain?: () => void,
  ): Promise<Run> {
    const { engine, signal } = this.problem;
    const key = subkey(this.problem.key, 'chains', this.runs++);
    const input = { ...this.starts, target: targetData(this.problem, tables), schedule, perturbations, key };
    const chains = await mapLimited(range(schedule.chains), engine.workers.size, async (index) => {
      signal?.throwIfAborted();
      const chain = await engine.workers.run(chainTask, { ...input, index });
      onChain?.();
      return chain;
    });
    const draws = chains.map(({ kept }) => deltaRows(kept));
    const { shapes, modes } = this.starts;
    if (shapes) shapes.overall = shapeOf(draws.flat(), shapes.local);
    // The pilot's mode is rough, and with only one the draws say better where it is.
    if (shapes && modes.length === 1) modes[0] = shapes.overall.mean;
    return { chains, draws, ...pool(chains) };
  }
}

/** What a fit needs under either sampler: sites at the static estimate, and a first g(l). */
import { dot } from '../../math/matrix.js';
import { sum } from '../../math/statistics.js';
import { designOf } from '../../model/design.js';
import type { Meter } from '../meter.js';
import type { Problem } from '../problem.js';
import { batchesAtLevel, PriorPatterns, type PriorCache } from './prior-patterns.js';
import { GuidedRunner, SITES_COST } from './runner.js';
import type { Sites } from './sites.js';
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';

export interface Groundwork {
  runner: GuidedRunner;
  sites: Sites[];
  priors: PriorPatterns;
  /** The runner reports its work to this. */
  meter: Meter;
}

/** `share` is the part of the whole run that this takes. */
export async function layGroundwork(
  problem: Problem,
  cache: PriorCache,
  meter: Meter,
  share: number,
): Promise<Groundwork> {
  const { engine, model, cohort, regression, staticFit, signal } = problem;
  const runner = new GuidedRunner(engine, model, signal);
  runner.onWork = (steps) => meter.add(steps);
  const designs = cohort.patients.map(designOf);
  const priors = new PriorPatterns(runner, designs, cache);
  const priorSteps = sum(
    priors.distinct.map(({ design }) => batchesAtLevel(design, 0) * BATCH_PARTICLES * design.days),
  );
  meter.begin(
    'Preparing guides and prior probabilities',
    share,
    priorSteps + SITES_COST * sum(designs.map(({ days }) => days)),
  );
  const sites = await runner.fitSites(
    cohort.patients.map((patient, index) => ({ patient, m: dot(regression.rows[index], staticFit.mode) })),
  );
  await priors.raise();
  return { runner, sites, priors, meter };
}

/**
 * The two-step fit: each patient alone under g, with m fixed at the static probit's estimate. By self-normalised importance
 * sampling, g(R = l | y, m) ≈ Σ w 1[R = l] / Σ w.
 */
import { PATH_DRAWS } from '../../backends/paths/summary.js';
import { subkey, type Key } from '../../math/random.js';
import { maximum, range, sum } from '../../math/statistics.js';
import type { Patient } from '../../model/cohort.js';
import { designOf } from '../../model/design.js';
import type { Model } from '../../model/model.js';
import { MUCH_RESAMPLED_DAYS, PILOT_SHARE } from '../effort/tuning.js';
import { estimateCells, type CellEstimates } from './cell-estimates.js';
import type { Preparation } from './preparation.js';
import type { PathOrder } from './path-cells.js';
import type { Panel } from '../guided/panel.js';
import { batchCost } from './runner.js';
import {
  addTally,
  batchCount,
  effectiveParticles,
  nodeEstimates,
  propagate,
  relativeErrors,
  type Tally,
} from '../guided/tally.js';

export interface TwoStep {
  p: number[][];
  mcse: number[][];
  pathsOf: (patient: number) => PathOrder;
}

/**
 * Two batches meet the tolerance for most long diaries. Short ones need more, and extra batches cost less than building
 * the proposal again.
 */
const firstBatches = (days: number): number => (days > 400 ? 2 : 4);
const MOST_BATCHES = 128;

/**
 * Two estimates of the variance of each pattern's probability: from the squared weights, and from the spread between
 * batches. With few batches the first is far steadier. But resampling evens the weights out, so on long diaries only
 * the second is right.
 */
function variances(tally: Tally): { bySquares: number[]; bySpread: number[] } {
  const p = nodeEstimates(tally)[0].probabilities;
  const parts = p.map((value, pattern) =>
    value > 0
      ? 1 /
        effectiveParticles(
          tally,
          p.map((_, l) => (l === pattern ? value : 0)),
        )
      : 0,
  );
  return {
    bySquares: p.map((value, pattern) => (1 - 2 * value) * parts[pattern] + value ** 2 * sum(parts)),
    bySpread: propagate(relativeErrors(tally), p, p).variance,
  };
}

/** The spread between few batches is noisy, so it counts at half when deciding on more particles. */
function largestVariance(tally: Tally): number {
  const { bySquares, bySpread } = variances(tally);
  return Math.max(...bySquares, ...bySpread.map((variance) => variance / 2));
}

function errorsOf(guided: Tally, model: Model): number[] {
  const { bySquares, bySpread } = variances(guided);
  const { unseen } = estimateCells({ guided, rare: new Map() }, model);
  return bySquares.map((variance, l) => Math.sqrt(Math.max(variance, bySpread[l]) + unseen[l] ** 2));
}

/** One node of a panel that has been run already, at the static estimate. */
export interface KnownNode {
  cells: CellEstimates;
  node: number;
}

type Estimate = { p: number[]; mcse: number[] };

function estimateAt({ cells: { patterns, probabilities, errors, unseen }, node }: KnownNode): Estimate {
  const own = (row: Float64Array): Float64Array => row.subarray(node * patterns, (node + 1) * patterns);
  const p = Array.from(own(probabilities));
  return {
    p,
    mcse: propagate(errors.map(own), p, p).variance.map((value, l) => Math.sqrt(value + own(unseen)[l] ** 2)),
  };
}

/** `share` is the part of what is left of the run that this takes. Patients whom `known` serves need no more particles. */
export async function fitTwoStep(
  { runner, sites, meter }: Preparation,
  patients: readonly Patient[],
  tolerance: number,
  key: Key,
  share: number,
  known: readonly KnownNode[] = [],
): Promise<TwoStep> {
  const estimates = known.map(estimateAt);
  const wanting = range(patients.length).filter(
    (index) =>
      !estimates[index] ||
      patients[index].diary.length > MUCH_RESAMPLED_DAYS ||
      maximum(estimates[index].mcse) > PILOT_SHARE * tolerance,
  );
  meter.begin(
    'Fitting each patient alone',
    share,
    sum(wanting.map((index) => patients[index].diary.length).map((days) => firstBatches(days) * batchCost(days))),
  );
  const panels = patients.map((patient, index): Panel => {
    const data = { diary: patient.diary, sites: sites[index] };
    return { design: designOf(patient), data, firstM: sites[index].m, spacing: 1, nodes: 1 };
  });
  // Nothing is divided by g(l) here, so rare patterns need no aims of their own.
  const focus = new Array<number>(2 ** runner.model.events.length).fill(0);
  const requests = wanting.map((index) => ({
    panel: panels[index],
    focus,
    key: subkey(key, index),
    firstBatch: 0,
    batches: firstBatches(panels[index].design.days),
  }));
  const tallies = await runner.run(requests);
  const further = tallies.flatMap((tally, index) => {
    const done = batchCount(tally);
    const needed = Math.min(MOST_BATCHES, Math.ceil((done * largestVariance(tally)) / tolerance ** 2));
    return needed > done ? [{ ...requests[index], index, firstBatch: done, batches: needed - done }] : [];
  });
  (await runner.run(further)).forEach((tally, position) => addTally(tallies[further[position].index], tally));

  tallies.forEach((tally, position) => {
    estimates[wanting[position]] = { p: nodeEstimates(tally)[0].probabilities, mcse: errorsOf(tally, runner.model) };
  });
  const p = estimates.map(({ p }) => p);

  const pathsOf = (patient: number): PathOrder => ({
    model: runner.model,
    panels: [{ panel: panels[patient], mass: p[patient], kept: runner.guides.of(panels[patient]) }],
    count: PATH_DRAWS,
    key: subkey(key, 'paths', patient),
  });
  return { p, mcse: estimates.map(({ mcse }) => mcse), pathsOf };
}

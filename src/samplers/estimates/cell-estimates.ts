/**
 * A panel's estimates of g(y | m) and g(R = l | y, m), with their errors. A cell is one node and one pattern. It is read
 * from the guided particles, or from its pattern's own mixture where that does better.
 *
 * An error has two parts. The spread between independent batches measures what the particles found. It cannot show what
 * they all missed, so a cell that few reached also carries an allowance for that: the weight of one more particle.
 */
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { memoised } from '../../math/memo.js';
import { range, sum } from '../../math/statistics.js';
import { featureRule } from '../../model/features.js';
import { featureHolds, patternCount, type Model } from '../../model/model.js';
import { batchCount, cellTotals, relativeErrors, type Tally } from '../guided/tally.js';
import type { RareTally } from '../rare/sampler.js';
import { HELD_CREDIT, TAIL_ALLOWANCE, TRUSTED, UNHIT_WEIGHT, UNTILTED_WEIGHT } from '../effort/tuning.js';

/** All the particles of one panel. */
export interface Samples {
  guided: Tally;
  /** By pattern. */
  rare: Map<number, RareTally>;
}

export interface CellEstimates {
  patterns: number;
  /** For each node. All the other arrays are by cell. */
  logEvidence: Float64Array;
  probabilities: Float64Array;
  /** Independent parts of each cell's relative error, as `relativeErrors` gives them. */
  errors: Float64Array[];
  /** The allowance for what every batch may have missed, as a probability. */
  unseen: Float64Array;
  /** The effective sample size, (Σw)² / Σw². */
  effective: Float64Array;
  /** 1 where the pattern's own mixture is used. */
  isRare: Uint8Array;
}

/**
 * For each pattern, a bit mask of the features that require a clump of it. A clump can lie on many days and one tilt
 * covers one place, so all batches can agree on too small a value. Such cells always keep their allowance.
 */
export const clumpBits = memoised((model: Model): readonly number[] => {
  const rules = model.events.map(featureRule);
  return range(patternCount(model)).map((pattern) =>
    rules.reduce(
      (bits, { ratio, direction, negated }, feature) =>
        2 * bits + Number(ratio !== undefined && direction > 0 === (featureHolds(model, pattern, feature) !== negated)),
      0,
    ),
  );
});

/**
 * Σw² / Σw over the cells of this node that differ from `cell` only in the clump: what a particle that found the clump
 * would be likely to weigh. It is small where tilts already serve the other features, and Infinity if too few particles
 * tell.
 */
function weightBesideClump({ patterns, squares }: Tally, totals: Float64Array, cell: number, bits: number): number {
  let total = 0;
  let squared = 0;
  for (let other = cell - (cell % patterns), end = other + patterns; other < end; other++) {
    if (((other ^ cell) & ~bits) !== 0) continue;
    total += totals[other];
    squared += squares[other];
  }
  return total ** 2 > TRUSTED.cells * squared && squared > 0 ? squared / total : Infinity;
}

/**
 * A few batches can agree by luck. So their spread is shrunk toward the error that the squared weights give, which adds a
 * row for each pattern. Those say nothing of how the error differs between nodes, which moves δ, so that part is kept whole.
 */
function errorsOf(tally: Tally, totals: Float64Array): Float64Array[] {
  const { patterns, squares } = tally;
  const spread = relativeErrors(tally, totals);
  const doubt = 1 - (batchCount(tally) - 1) / (TRUSTED.batches - 1);
  if (doubt <= 0) return spread;
  const shrinkage = 1 - Math.sqrt(1 - doubt);
  const hits = totals.map((total, cell) => (squares[cell] > 0 ? total ** 2 / squares[cell] : 0));
  const bySquares = range(patterns).map((pattern) => {
    const own = new Float64Array(hits.length);
    let allHits = 0;
    for (let cell = pattern; cell < hits.length; cell += patterns) {
      allHits += hits[cell];
      if (hits[cell] > 0) own[cell] = Math.sqrt(doubt / hits[cell]);
    }
    for (const row of spread) {
      let common = 0;
      for (let cell = pattern; cell < hits.length; cell += patterns) common += hits[cell] * row[cell];
      for (let cell = pattern; cell < hits.length; cell += patterns)
        if (hits[cell] > 0) row[cell] -= (shrinkage * common) / allHits;
    }
    return own;
  });
  return [...spread, ...bySquares];
}

function guidedEstimates(tally: Tally, model: Model): CellEstimates {
  const { patterns, squares, bounds } = tally;
  const totals = cellTotals(tally);
  const clumps = clumpBits(model);
  const particles = batchCount(tally) * BATCH_PARTICLES;
  const nodeTotals = tally.logUnit.map((_, node) => sum(totals.subarray(node * patterns, (node + 1) * patterns)));
  const [probabilities, unseen, effective] = range(3).map(() => new Float64Array(totals.length));
  for (let cell = 0; cell < totals.length; cell++) {
    const bits = clumps[cell % patterns];
    const nodeTotal = nodeTotals[Math.floor(cell / patterns)];
    // A weight at the kernels' lower limit has a square that underflows to 0, and is not counted as a hit.
    const hits = squares[cell] > 0 ? totals[cell] ** 2 / squares[cell] : 0;
    probabilities[cell] = hits > 0 ? totals[cell] / nodeTotal : 0;
    const oneMore = Math.min(1 / particles, bits ? weightBesideClump(tally, totals, cell, bits) / nodeTotal : Infinity);
    const untrusted = bits ? 1 : Math.max(0, 1 - hits / TRUSTED.cell);
    unseen[cell] = untrusted * Math.min(UNTILTED_WEIGHT * oneMore, bounds[cell]);
    effective[cell] =
      bits && unseen[cell] > 0 ? Math.min(hits, (UNTILTED_WEIGHT * probabilities[cell]) / unseen[cell]) : hits;
  }
  const logEvidence = tally.logUnit.map((logUnit, node) => logUnit + Math.log(nodeTotals[node] / particles));
  const isRare = new Uint8Array(totals.length);
  return { patterns, logEvidence, probabilities, errors: errorsOf(tally, totals), unseen, effective, isRare };
}

/**
 * Puts a mixture's estimates in its pattern's cells, except where guided particles have a trusted effective size that
 * is larger for each batch. A mixture cannot narrow a wide prior, so `held` particles keep a cell until it does better than
 * they might yet do.
 */
function useRare(cells: CellEstimates, guidedBatches: number, pattern: number, tally: RareTally, held?: boolean): void {
  const totals = cellTotals(tally);
  const errors = relativeErrors(tally);
  const batches = batchCount(tally);
  while (cells.errors.length < errors.length) cells.errors.push(new Float64Array(cells.unseen.length));
  totals.forEach((total, node) => {
    const cell = node * cells.patterns + pattern;
    const hits = total > 0 ? total ** 2 / tally.squares[node] : 0;
    const guidedHits = cells.effective[cell];
    if (guidedHits > (hits > 0 ? TRUSTED.cells : 0) && guidedHits / guidedBatches > hits / batches) return;
    const isLucky = hits < Math.min(guidedHits, TRUSTED.cell);
    const mayLose = (guidedHits + HELD_CREDIT) / guidedBatches > hits / batches;
    if (held && tally.heights[node] > -Infinity && (isLucky || mayLose)) return;
    const asProbability = (logWeight: number): number =>
      Math.exp(logWeight - cells.logEvidence[node]) / (batches * BATCH_PARTICLES);
    cells.probabilities[cell] = asProbability(tally.logUnit[node]) * total;
    cells.unseen[cell] = hits > 0 ? 0 : Math.min(cells.unseen[cell], UNHIT_WEIGHT * asProbability(tally.heights[node]));
    cells.effective[cell] = hits;
    cells.isRare[cell] = 1;
    // A few batches can agree by luck, so their spread counts for at least what the weights' squares give.
    const spread = Math.sqrt(sum(errors.map((row) => row[node] ** 2)));
    const scale = spread > 0 ? Math.max(1, 1 / Math.sqrt(hits) / spread) * (1 + TAIL_ALLOWANCE / Math.sqrt(hits)) : 0;
    cells.errors.forEach((row, group) => (row[cell] = scale * (errors[group]?.[node] ?? 0)));
  });
}

export function estimateCells({ guided, rare }: Samples, model: Model): CellEstimates {
  const cells = guidedEstimates(guided, model);
  if (rare.size === 0) return cells;
  rare.forEach((tally, pattern) =>
    useRare(cells, batchCount(guided), pattern, tally, guided.isHeld && !clumpBits(model)[pattern]),
  );
  const { patterns, logEvidence, probabilities } = cells;
  for (let node = 0; node < logEvidence.length; node++) {
    const own = probabilities.subarray(node * patterns, (node + 1) * patterns);
    const total = sum(own);
    own.forEach((value, pattern) => (own[pattern] = value / total));
    logEvidence[node] += Math.log(total);
  }
  return cells;
}

/** The errors of a tally's cells, allowing for what its particles may have missed. */
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { range, sum } from '../../math/statistics.js';
import { eventRule } from '../../model/events.js';
import { eventHolds, patternCount, type Model } from '../../model/model.js';
import { batchCount, cellTotals, nodeEstimates, relativeErrors, type Tally } from './tally.js';

/** The weight of a particle that no aim has helped, against the mean. */
const UNAIMED_WEIGHT = 2;
/** The effective particles that a cell needs before their spread is believed. */
const TRUSTED_HITS = 8;
/** And that its kin need before their weight is. */
const TRUSTED_KIN = 16;
/** A cell is taken to be out by no more than this many times its estimate. */
const MOST_RELATIVE_ERROR = 4;

/**
 * For each pattern, the bits of its events that need many high days. Those can come about in many places, and an aim covers
 * one; so its particles can agree on a small value while the rest of the pattern goes unseen.
 */
function hardBits(model: Model): number[] {
  const rules = model.events.map(eventRule);
  return range(patternCount(model)).map((pattern) =>
    rules.reduce(
      (bits, { ratio, direction, negated }, event) =>
        2 * bits + Number(ratio !== undefined && direction > 0 === (eventHolds(model, pattern, event) !== negated)),
      0,
    ),
  );
}

/**
 * The weight, in the tally's unit, of a particle that met a cell's other events and its hard ones by chance. Where those
 * other events are rare, aims bring many light particles there, and a clump that they all missed cannot weigh much.
 */
function kinWeight({ patterns, squares }: Tally, totals: Float64Array, cell: number, bits: number): number {
  let [total, squared] = [0, 0];
  for (let other = cell - (cell % patterns), end = other + patterns; other < end; other++) {
    if (((other ^ cell) & ~bits) !== 0) continue;
    total += totals[other];
    squared += squares[other];
  }
  return total ** 2 > TRUSTED_KIN * squared && squared > 0 ? squared / total : Infinity;
}

/**
 * As `relativeErrors`, for the larger of each cell's probability and `floor`. Where a cell may be half unseen, its error is
 * at least what one more particle would add that no aim had led to it.
 */
export function cellErrors(tally: Tally, model: Model, floor = 0): Float64Array[] {
  const errors = relativeErrors(tally);
  const totals = cellTotals(tally);
  const hard = hardBits(model);
  const plainShare = 1 / (batchCount(tally) * BATCH_PARTICLES);
  nodeEstimates(tally)
    .flatMap(({ probabilities }) => probabilities)
    .forEach((value, cell) => {
      const floored = Math.max(value, floor);
      if (floored === 0) return;
      const pattern = cell % tally.patterns;
      const spread = Math.sqrt(sum(errors.map((row) => row[cell] ** 2)));
      // An estimate just under the floor may hide a value above it, so its error fades out rather than stops.
      const counted = spread > 0 ? (value / floored) * Math.max(0, 1 - (floored - value) / (4 * value * spread)) : 0;
      const hits = hard[pattern] || !(tally.squares[cell] > 0) ? 0 : totals[cell] ** 2 / tally.squares[cell];
      const kinShare =
        hard[pattern] && value > 0 ? (kinWeight(tally, totals, cell, hard[pattern]) * value) / totals[cell] : Infinity;
      const oneMore = UNAIMED_WEIGHT * Math.min(plainShare, kinShare);
      const unseen = Math.min(MOST_RELATIVE_ERROR, (Math.max(0, 1 - hits / TRUSTED_HITS) * oneMore) / floored);
      errors.forEach((row, group) => {
        // Signs that differ by pattern keep these errors from cancelling in a ratio.
        const sign = (group >> (pattern % 3)) & 1 ? 1 : -1;
        row[cell] = unseen > counted * spread ? (sign * unseen) / Math.sqrt(errors.length) : row[cell] * counted;
      });
    });
  return errors;
}

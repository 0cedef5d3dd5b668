/** The errors of a tally's cells, allowing for what its particles may have missed. */
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { range, sum } from '../../math/statistics.js';
import { eventRule } from '../../model/events.js';
import { eventHolds, patternCount, type Model } from '../../model/model.js';
import { batchCount, cellTotals, nodeEstimates, relativeErrors, type Tally } from './tally.js';

/** The weight of a particle that no aim has helped, against the mean. */
const PLAIN_WEIGHT = 2;
/** The effective particles that a cell needs before their spread is believed. */
const TRUSTED_HITS = 8;
/** A cell is taken to be out by no more than this many times its estimate. */
const MOST_RELATIVE_ERROR = 4;

/**
 * The patterns that need many high days. Those can come about in many places, and an aim covers one; so its particles can
 * agree on a small value while the rest of the pattern goes unseen.
 */
const hardToAimAt = (model: Model): boolean[] =>
  range(patternCount(model)).map((pattern) =>
    model.events
      .map(eventRule)
      .some(
        ({ ratio, direction, negated }, event) =>
          ratio && direction > 0 === (eventHolds(model, pattern, event) !== negated),
      ),
  );

/**
 * As `relativeErrors`, for the larger of each cell's probability and `floor`. Where a cell may be half unseen, its error is
 * at least what one more plain particle would add.
 */
export function cellErrors(tally: Tally, model: Model, floor = 0): Float64Array[] {
  const errors = relativeErrors(tally);
  const totals = cellTotals(tally);
  const isHard = hardToAimAt(model);
  const onePlain = PLAIN_WEIGHT / (batchCount(tally) * BATCH_PARTICLES);
  nodeEstimates(tally)
    .flatMap(({ probabilities }) => probabilities)
    .forEach((value, cell) => {
      const floored = Math.max(value, floor);
      if (floored === 0) return;
      const pattern = cell % tally.patterns;
      const spread = Math.sqrt(sum(errors.map((row) => row[cell] ** 2)));
      // An estimate just under the floor may hide a value above it, so its error fades out rather than stops.
      const counted = spread > 0 ? (value / floored) * Math.max(0, 1 - (floored - value) / (4 * value * spread)) : 0;
      const hits = isHard[pattern] || !(tally.squares[cell] > 0) ? 0 : totals[cell] ** 2 / tally.squares[cell];
      const unseen = Math.min(MOST_RELATIVE_ERROR, (Math.max(0, 1 - hits / TRUSTED_HITS) * onePlain) / floored);
      errors.forEach((row, group) => {
        // Signs that differ by pattern keep these errors from cancelling in a ratio.
        const sign = (group >> (pattern % 3)) & 1 ? 1 : -1;
        row[cell] = unseen > counted * spread ? (sign * unseen) / Math.sqrt(errors.length) : row[cell] * counted;
      });
    });
  return errors;
}

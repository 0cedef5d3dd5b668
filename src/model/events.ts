import type { Design } from './design.js';
import type { DayReference, PatternEvent, Window } from './model.js';

/**
 * An event laid out on one design's days. Every kind becomes one of two tests, and `negated` flips the answer:
 *
 *     linear   direction · Σ weights(t) γ(t)                          ≥ direction · threshold
 *     ratio    direction · (#{γ ≥ high} - threshold · (#{γ ≥ low} + 1)) ≥ 0,   over the days whose weight is not 0
 *
 * A ratio's weights are those of its window's mean.
 */
export interface EventTest {
  weights: Float64Array;
  /** Σ weights, exactly: how far the statistic moves when the whole path moves by 1. */
  weightSum: number;
  threshold: number;
  direction: 1 | -1;
  negated: boolean;
  ratio?: { high: number; low: number };
}

/** The part of an event's test that is the same for every design. */
export function eventRule(event: PatternEvent): Omit<EventTest, 'weights'> {
  return {
    weightSum: event.kind === 'mean' || event.kind === 'ratio' ? 1 : 0,
    threshold: 'threshold' in event ? event.threshold : 0,
    direction: event.is === '>=' || event.is === '<' ? 1 : -1,
    negated: event.is === '<' || event.is === '>',
    ratio: event.kind === 'ratio' ? { high: event.high, low: event.low } : undefined,
  };
}

/** First and last index of a window, counted from 0. Ends that cross on a short diary are swapped. */
function windowDays(window: Window, { days, changes }: Design): [number, number] {
  const anchors = { start: 1, end: days, lastChange: changes[changes.length - 1] };
  const index = ({ anchor, offset }: DayReference): number => Math.min(Math.max(anchors[anchor] + offset, 1), days) - 1;
  const [from, to] = [index(window.from), index(window.to)];
  return from <= to ? [from, to] : [to, from];
}

function eventWeights(event: PatternEvent, design: Design): Float64Array {
  const weights = new Float64Array(design.days);
  const addMean = (window: Window, sign: number): void => {
    const [first, last] = windowDays(window, design);
    for (let day = first; day <= last; day++) weights[day] += sign / (last - first + 1);
  };
  if (event.kind === 'slope') {
    // Only the sign counts, so the slope is scaled to the size of a mean, which suits f32.
    const [first, last] = windowDays(event.window, design);
    for (let day = first; day <= last; day++) weights[day] = (4 * (day - (first + last) / 2)) / (last - first + 1) ** 2;
    return weights;
  }
  addMean(event.window, 1);
  if (event.kind === 'contrast') addMean(event.other, -1);
  return weights;
}

export const eventTests = (events: readonly PatternEvent[], design: Design): EventTest[] =>
  events.map((event) => ({ ...eventRule(event), weights: eventWeights(event, design) }));

function holds({ weights, threshold, direction, negated, ratio }: EventTest, path: ArrayLike<number>): boolean {
  let excess = -threshold;
  if (ratio) {
    let [high, low] = [0, 0];
    for (let day = 0; day < weights.length; day++) {
      if (weights[day] === 0) continue;
      if (path[day] >= ratio.high) high++;
      if (path[day] >= ratio.low) low++;
    }
    excess = high / (low + 1) - threshold;
  } else {
    for (let day = 0; day < weights.length; day++) excess += weights[day] * path[day];
  }
  return direction * excess >= 0 !== negated;
}

/** R, the pattern of a path γ. */
export const patternOf = (tests: readonly EventTest[], path: ArrayLike<number>): number =>
  tests.reduce((pattern, test) => 2 * pattern + Number(holds(test, path)), 0);

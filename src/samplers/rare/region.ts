/**
 * The paths of one pattern, as a union of boxes. A linear feature bounds its own coordinate. A feature that counts days holds
 * when the a highest days reach one level and all but the b(a) highest stay under another, so each ranking of the days
 * and each a gives a box.
 */
import { Ranking } from '../../math/ranking.js';
import { range } from '../../math/statistics.js';
import type { FeatureTest } from '../../model/features.js';
import { featureHolds } from '../../model/model.js';
import type { GuideVector } from './gaussian.js';

export interface Box {
  lower: Float64Array;
  upper: Float64Array;
}

/** A feature that counts days, as the pattern needs it. */
export interface Counting {
  /** Its window, without the end. */
  from: number;
  to: number;
  /** Whether the pattern needs many high days, rather than few. */
  needsHighDays: boolean;
  raisedLevel: number;
  cappedLevel: number;
  /** b(a) for each a, or -1 where none will do. */
  uncapped: Int32Array;
}

/** Keeps a strict inequality strict, so that contradictory features make an empty box. */
const STRICTLY = 1e-4;
/** Breaks ties between days in a ranking. */
const TIE_BREAK = 1e-10;

function countingOf({ weights, threshold, ratio }: FeatureTest, side: number, isStrict: boolean): Counting {
  const from = weights.findIndex((weight) => weight !== 0);
  const to = weights.findLastIndex((weight) => weight !== 0) + 1;
  const satisfies = (high: number, low: number): boolean => {
    const excess = side * (high / (low + 1) - threshold);
    return isStrict ? excess > 0 : excess >= 0;
  };
  let most = -1;
  const uncapped = Int32Array.from(range(to - from + 1), (raised) => {
    while (most < to - from && (side > 0 ? satisfies(raised, most + 1) : satisfies(most + 1, raised))) most++;
    return most;
  });
  const { high, low } = ratio!;
  const [raisedLevel, cappedLevel] = side > 0 ? [high, low] : [low, high];
  return { from, to, needsHighDays: side > 0, raisedLevel, cappedLevel, uncapped };
}

export class Region {
  readonly countings: Counting[] = [];
  private readonly sums: { coordinate: number; side: number; threshold: number; isStrict: boolean }[] = [];
  /** Reused, since a search looks at hundreds of boxes. */
  private readonly box: Box;
  private readonly untied: Float64Array;
  private readonly ranking: Ranking;

  constructor(
    private readonly guide: GuideVector,
    pattern: number,
  ) {
    const { tests, days, size, kernel } = guide;
    tests.forEach((test, feature) => {
      const isStrict = featureHolds({ events: tests }, pattern, feature) === test.negated;
      const side = isStrict ? -test.direction : test.direction;
      if (test.ratio) this.countings.push(countingOf(test, side, isStrict));
      else this.sums.push({ coordinate: days + feature, side, threshold: test.threshold, isStrict });
    });
    this.box = { lower: kernel.doubles(size), upper: kernel.doubles(size) };
    this.untied = new Float64Array(days);
    this.ranking = new Ranking(days);
  }

  /** Whether a + b + c is in the region. They are arrays of the guide's kernel. The sums come first, as they cost nothing. */
  holdsSum(a: Float32Array, b: Float32Array, c: Float32Array): boolean {
    for (const { coordinate, side, threshold, isStrict } of this.sums) {
      const excess = side * (a[coordinate] + b[coordinate] + c[coordinate] - threshold);
      if (isStrict ? excess <= 0 : excess < 0) return false;
    }
    const { countDays } = this.guide.kernel.loops;
    for (const { from, to, raisedLevel, cappedLevel, uncapped } of this.countings) {
      const counts = countDays(a.byteOffset, b.byteOffset, c.byteOffset, from, to, raisedLevel, cappedLevel);
      if (counts >>> 16 > uncapped[counts & 0xffff]) return false;
    }
    return true;
  }

  /** The bounds of the linear features alone. The next call overwrites the box. */
  linearBox(): Box {
    const { lower, upper } = this.box;
    lower.fill(-Infinity);
    upper.fill(Infinity);
    for (const { coordinate, side, threshold, isStrict } of this.sums)
      (side > 0 ? lower : upper)[coordinate] = threshold + (isStrict ? side * STRICTLY : 0);
    return this.box;
  }

  /** The box that `path` is deepest in, or nearest to, by its ranking of the days. `given` fixes a for one feature. */
  boxNear(path: Float64Array, given?: { counting: Counting; raised: number }): Box | undefined {
    const { lower, upper } = this.linearBox();
    const { untied } = this;
    for (const counting of this.countings) {
      const { from, to, raisedLevel, cappedLevel, uncapped } = counting;
      for (let day = from; day < to; day++) untied[day] = path[day] - TIE_BREAK * day;
      const highest = this.ranking.of(untied.subarray(from, to));
      const isGiven = given?.counting === counting;
      let raised = -1;
      let bestMargin = -Infinity;
      for (let count = isGiven ? given.raised : 0; count <= (isGiven ? given.raised : to - from); count++) {
        if (uncapped[count] < 0 || (uncapped[count] < count && cappedLevel <= raisedLevel)) continue;
        // This part of the margin only falls as more days are raised.
        const above = count ? highest.at(count - 1) - raisedLevel : Infinity;
        if (above <= bestMargin) break;
        const margin = Math.min(above, cappedLevel - highest.at(uncapped[count]));
        if (margin <= bestMargin) continue;
        raised = count;
        bestMargin = margin;
      }
      if (raised < 0) return undefined;
      const lowestRaised = highest.at(raised - 1);
      const highestCapped = highest.at(uncapped[raised]);
      const cap = cappedLevel - STRICTLY;
      for (let day = from; day < to; day++) {
        if (untied[day] >= lowestRaised && lower[day] < raisedLevel) lower[day] = raisedLevel;
        if (untied[day] <= highestCapped && upper[day] > cap) upper[day] = cap;
      }
    }
    return this.box;
  }
}

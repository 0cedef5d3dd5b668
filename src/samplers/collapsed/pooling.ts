/** Pools the chains of one run into estimates and their errors. */
import { dot } from '../../math/matrix.js';
import { clamp, mean, range, sum } from '../../math/statistics.js';
import type { ChainDraws } from '../posterior.js';
import { GROUPS } from '../guided/tally.js';
import type { Shape } from './delta-move.js';
import type { Interval } from './lattice.js';
import type { Sums } from './recorder.js';

export interface Pooled {
  p: number[][];
  xi: number[][];
  newPatient: number[];
  /** Variances of `p`: from the chains' finite length, and from the errors of all the tables. */
  chainVariance: number[][];
  tableVariance: number[][];
  /** For each patient, by cell of the table. */
  mass: Float64Array[];
}

export function pool(sums: readonly Sums[]): Pooled {
  const draws = sum(sums.flatMap(({ draws }) => draws));
  const average = (parts: Float64Array[], count = draws): Float64Array => {
    const total = new Float64Array(parts[0].length);
    for (const part of parts) for (let at = 0; at < total.length; at++) total[at] += part[at] / count;
    return total;
  };
  const patterns = sums[0].newPatient.length;
  const byPatient = (valueAt: (cell: number, patient: number) => number): number[][] =>
    sums[0].mass.map((_, patient) => range(patterns).map((l) => valueAt(patient * patterns + l, patient)));

  const segments = sums.flatMap(({ p, draws }) => p.map((total, index) => ({ total, draws: draws[index] })));
  const p = average(segments.map(({ total }) => total));
  const thinnedDraws = sum(sums.map(({ thinned }) => thinned.draws));
  const [xi, thinnedP, response] = (['xi', 'p', 'response'] as const).map((field) =>
    average(
      sums.map(({ thinned }) => thinned[field]),
      thinnedDraws,
    ),
  );
  const inflation = segments.length / Math.max(1, segments.length - 1) / draws ** 2;
  const spread = new Float64Array(p.length);
  for (const { total, draws } of segments)
    for (let cell = 0; cell < p.length; cell++) spread[cell] += (total[cell] - draws * p[cell]) ** 2;
  const moved = (cell: number, patient: number, r: number): number => {
    let overall = 0;
    for (let l = 0; l < patterns; l++) overall += response[(patient * patterns + l) * GROUPS + r];
    return response[cell * GROUPS + r] - thinnedP[cell] * overall;
  };
  return {
    p: byPatient((cell) => Math.min(p[cell], 1)),
    xi: byPatient((cell) => xi[cell]),
    newPatient: Array.from(average(sums.map(({ newPatient }) => newPatient))),
    chainVariance: byPatient((cell) => inflation * spread[cell]),
    tableVariance: byPatient((cell, patient) =>
      response.length ? mean(range(GROUPS).map((r) => moved(cell, patient, r) ** 2)) : 0,
    ),
    mass: sums[0].mass.map((_, patient) => average(sums.map(({ mass }) => mass[patient]))),
  };
}

/** A chain and its continuation as one, thinned to as many draws as the first part has. */
export function joined(first: ChainDraws, second: ChainDraws): ChainDraws {
  const step = 1 + second.draws / first.draws;
  const thinned = <Rows extends Float64Array | Uint8Array | Uint16Array>(early: Rows, late: Rows): Rows => {
    const [rows, width] = [early.slice() as Rows, early.length / first.draws];
    for (let draw = 0; draw < first.draws; draw++) {
      const at = ((draw + 1) * step - 1) * width;
      const [source, start] = at < early.length ? [early, at] : [late, at - early.length];
      rows.set(source.subarray(start, start + width), draw * width);
    }
    return rows;
  };
  return {
    draws: first.draws,
    delta: thinned(first.delta, second.delta),
    patterns: thinned(first.patterns, second.patterns),
    clusters: thinned(first.clusters, second.clusters),
  };
}

/** The draws of δ, a row each. */
export function deltaRows({ draws, delta }: { draws: number; delta: Float64Array }): number[][] {
  const terms = delta.length / draws;
  return range(draws).map((draw) => Array.from(delta.subarray(draw * terms, (draw + 1) * terms)));
}

/** The draws' mean and covariance, shrunk toward `fallback` as far as they are too few for so many terms. */
export function shapeOf(draws: readonly number[][], fallback: Shape): Shape {
  const terms = range(draws[0].length);
  const centre = terms.map((term) => mean(draws.map((draw) => draw[term])));
  const columns = terms.map((term) => draws.map((draw) => draw[term] - centre[term]));
  const weight = draws.length / (draws.length + 20 * terms.length);
  const covariance = terms.map((i) =>
    terms.map((j) => (weight * dot(columns[i], columns[j])) / draws.length + (1 - weight) * fallback.covariance[i][j]),
  );
  return { mean: centre, covariance };
}

/** Fills `values` with one patient's m at each of the points, which lie end to end. */
function project(points: Float64Array, row: Float64Array, values: Float64Array): { centre: number; sd: number } {
  let total = 0;
  let squares = 0;
  for (let point = 0, at = 0; point < values.length; point++) {
    let m = 0;
    for (let term = 0; term < row.length; term++) m += row[term] * points[at++];
    values[point] = m;
    total += m - values[0];
    squares += (m - values[0]) ** 2;
  }
  const { length } = values;
  return { centre: values[0] + total / length, sd: Math.sqrt((squares - total ** 2 / length) / (length - 1)) };
}

/** Of sign · values, counting from 0. For a small n this is far quicker than sorting. */
function nthLargest(values: Float64Array, n: number, sign: number): number {
  const largest = new Float64Array(n + 1).fill(-Infinity);
  for (let at = 0; at < values.length; at++) {
    if (sign * values[at] <= largest[0]) continue;
    largest[0] = sign * values[at];
    largest.sort();
  }
  return largest[0];
}

/**
 * For each patient, the range of m over the points, widened to `reach` standard deviations from their mean. The
 * `strays` most extreme points at each end are left out.
 */
export function intervalsOf(
  rows: readonly number[][],
  points: readonly number[][],
  { reach = 0, strays = 0 } = {},
): Interval[] {
  const flat = new Float64Array(points.flat());
  const values = new Float64Array(points.length);
  return rows.map((row) => {
    const { centre, sd } = project(flat, new Float64Array(row), values);
    const [low, high] = [-nthLargest(values, strays, -1), nthLargest(values, strays, 1)];
    if (low === high) return { low, high };
    // Between two modes the standard deviation is large and the tails are not, so the widening is bounded.
    const [half, most] = [reach * sd, (high - low) / 3];
    return { low: clamp(centre - half, low - most, low), high: clamp(centre + half, high, high + most) };
  });
}

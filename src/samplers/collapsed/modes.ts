/**
 * Finds δ's modes on the pilot's coarse tables. A lower intercept with more patients in high-risk patterns can fit as
 * well as the static estimate, so the search scans lines across the whole range, with the patterns' shares fitted anew
 * at each point, and climbs from every peak.
 */
import { inverse } from 'ml-matrix';
import { defineTask } from '../../backends/cpu/workers.js';
import { diagonal, dot } from '../../math/matrix.js';
import { range, sum } from '../../math/statistics.js';
import { predictors } from '../../model/regression.js';
import { Position, targetOf, type Target, type TargetData } from './state.js';

export interface Mode {
  delta: number[];
  /** The log posterior, at the best shares of the patterns. */
  height: number;
  covariance: number[][];
}

export interface ModeSearch {
  /** The highest first, down to those that can hold no mass. */
  modes: Mode[];
  /** Points of the scans that may hold mass. The tables must cover them for the search to count. */
  plausible: number[][];
}

const SCAN = { from: -6, to: 4, step: 0.125 };
/** Wide enough to see through a table's noise. */
const DIFFERENCE = 0.1;
/** A scan is not followed further once it has fallen this far, beyond all that the patterns could make up. */
const HOPELESS = 50;

/** How far below the highest mode another may lie and still count. The pilot's error grows with the cohort. */
const margin = (patients: number): number => 10 + 0.03 * patients;

/** The log posterior at δ, after fitting `shares` in place by expectation-maximisation. */
function profile(
  target: Target,
  delta: number[],
  shares: Float64Array,
  sweeps: number,
): { height: number; ceiling: number } {
  const { clustering, tables } = target;
  const patterns = shares.length;
  const { factors, logBase } = new Position(target).moveTo(delta);
  const bestCase = -sum(tables.map(({ flooredPrior }) => Math.log(Math.min(...flooredPrior))));
  let logLikelihood = 0;
  for (let sweep = 1; sweep <= sweeps; sweep++) {
    const counts = Float64Array.from(clustering.dirichlet);
    for (let at = 0; at < factors.length; at += patterns) {
      let total = 0;
      for (let l = 0; l < patterns; l++) total += shares[l] * factors[at + l];
      for (let l = 0; l < patterns; l++) counts[l] += (shares[l] * factors[at + l]) / total;
      if (sweep === sweeps) logLikelihood += Math.log(total);
    }
    const total = sum(counts);
    if (sweep < sweeps) counts.forEach((count, l) => (shares[l] = count / total));
  }
  return { height: logBase + logLikelihood, ceiling: logBase + bestCase };
}

const evenShares = ({ clustering }: Target): Float64Array =>
  new Float64Array(clustering.dirichlet.length).fill(1 / clustering.dirichlet.length);

/** Newton's method, with the evidence's curvature alone, which is never of the wrong sign. */
function climb(target: Target, start: number[]): Mode {
  const { curves, rows, priorMean, priorSd } = target;
  const shares = evenShares(target);
  const factors = new Float64Array(shares.length);
  let delta = start;
  let { height } = profile(target, delta, shares, 20);
  for (let iteration = 0; ; iteration++) {
    const gradient = delta.map((value, term) => (priorMean[term] - value) / priorSd[term] ** 2);
    const information = diagonal(priorSd.map((sd) => sd ** -2));
    predictors(target, delta).forEach((m, patient) => {
      const curve = curves[patient];
      const logMixture = (at: number): number => {
        curve.factors(at, factors);
        return curve.logEvidence(at) + Math.log(dot(shares, factors));
      };
      const slope = (logMixture(m + DIFFERENCE / 4) - logMixture(m - DIFFERENCE / 4)) / (DIFFERENCE / 2);
      const bend =
        2 * curve.logEvidence(m) - curve.logEvidence(m + 2 * DIFFERENCE) - curve.logEvidence(m - 2 * DIFFERENCE);
      const curvature = Math.max(bend, 0) / (2 * DIFFERENCE) ** 2;
      rows[patient].forEach((value, i, row) => {
        gradient[i] += slope * value;
        row.forEach((other, j) => (information[i][j] += curvature * value * other));
      });
    });
    const covariance = inverse(information).to2DArray();
    const step = covariance.map((row) => dot(row, gradient));
    const before = { delta, height };
    for (const length of [2, 1, 1 / 4, 1 / 16]) {
      const next = before.delta.map((value, term) => value + length * step[term]);
      const nextShares = shares.slice();
      const nextHeight = profile(target, next, nextShares, 6).height;
      if (nextHeight > height) [delta, height] = [next, nextHeight];
      if (length <= 1 && delta !== before.delta) break;
    }
    height = profile(target, delta, shares, 10).height;
    if (height - before.height < 0.005 || iteration === 50) return { delta, height, covariance };
  }
}

/** The intercept; and for each yes/no covariate, each of its two groups alone, since a group can have a mode of its own. */
function directions({ rows }: Target): number[][] {
  const unit = (entries: Record<number, number>): number[] => rows[0].map((_, term) => entries[term] ?? 0);
  const groups = range(rows[0].length).flatMap((term) => {
    const [a, b, ...others] = new Set(rows.map((row) => row[term]));
    if (b === undefined || others.length > 0) return [];
    return [unit({ 0: -b / (a - b), [term]: 1 / (a - b) }), unit({ 0: -a / (b - a), [term]: 1 / (b - a) })];
  });
  return [unit({ 0: 1 }), ...groups];
}

function scan(target: Target, from: Mode, direction: number[]): { delta: number[]; height: number }[] {
  const [down, up] = [SCAN.from, SCAN.to].map((end) => {
    const points = [];
    for (let offset = SCAN.step; offset <= Math.abs(end); offset += SCAN.step) {
      const delta = from.delta.map((value, term) => value + Math.sign(end) * offset * direction[term]);
      const { height, ceiling } = profile(target, delta, evenShares(target), 12);
      points.push({ delta, height });
      if (ceiling < from.height - HOPELESS) break;
    }
    return points;
  });
  return [...down.reverse(), from, ...up];
}

export function findModes({ target: data, start }: { target: TargetData; start: number[] }): ModeSearch {
  const target = targetOf(data);
  const allowed = margin(target.curves.length);
  const first = climb(target, start);
  const lines = directions(target).map((direction) => scan(target, first, direction));
  const peaks = lines.flatMap((line) =>
    line.filter(
      (point, index) =>
        point !== first &&
        point.height > first.height - 3 * allowed &&
        point.height >= Math.max(line[index - 1]?.height ?? -Infinity, line[index + 1]?.height ?? -Infinity),
    ),
  );
  const found = [first, ...peaks.map(({ delta }) => climb(target, delta))].sort((a, b) => b.height - a.height);
  const lowest = found[0].height - allowed;
  const modes: Mode[] = [];
  for (const mode of found.filter(({ height }) => height > lowest)) {
    const isNear = ({ delta, covariance }: Mode): boolean =>
      delta.every((value, term) => Math.abs(value - mode.delta[term]) < 2 * Math.sqrt(covariance[term][term]));
    if (!modes.some(isNear)) modes.push(mode);
  }
  const plausible = [...modes, ...lines.flat()].filter(({ height }) => height > lowest).map(({ delta }) => delta);
  return { modes, plausible };
}

export const modesTask = defineTask(import.meta.url, 'modesTask', findModes);

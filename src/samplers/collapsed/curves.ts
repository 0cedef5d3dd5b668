/**
 * All that the cohort sees of a patient, between the nodes of a table:
 *
 *     F(l, m) = g(y | m) · g(R = l | y, m) / max(g(l), ε)
 *
 * The first term is `logEvidence` and the rest is `factors`. Both are interpolated in logs, where they are near parabolas.
 */
import { clamp } from '../../math/statistics.js';

/** One patient's estimates at evenly spaced values of m. */
export interface Table {
  firstM: number;
  spacing: number;
  logEvidence: Float64Array;
  /** g(R = l | y, m), a row a node. */
  probabilities: Float64Array;
  /** max(g(l), ε), or Infinity for a pattern that cannot occur. */
  flooredPrior: number[];
}

/**
 * How far past its last node, in spacings, a table is still trusted. Further out, its extrapolation only shows which
 * way it must grow.
 */
export const TRUSTED_MARGIN = 0.75;

/** The factors are kept at this many points a spacing, with straight lines between. */
export const FINE = 6;
/** An empty cell is given this factor, which is too small to count in any cohort. */
const LOG_EMPTY_FACTOR = -40;
const LEAST_LOG = -700;

function hermite(from: number, to: number, fromSlope: number, toSlope: number, t: number): number {
  const rise = to - from;
  return from + t * (fromSlope + t * (3 * rise - 2 * fromSlope - toSlope + t * (fromSlope + toSlope - 2 * rise)));
}

/** A central difference, limited as by Hyman (1983), so that a noisy or empty cell cannot make the curve overshoot. */
function monotoneSlope(values: Float64Array, node: number): number {
  const before = node > 0 ? values[node] - values[node - 1] : values[1] - values[0];
  const after = node + 1 < values.length ? values[node + 1] - values[node] : before;
  if (before * after <= 0) return 0;
  return Math.sign(after) * Math.min(Math.abs(before + after) / 2, 3 * Math.abs(before), 3 * Math.abs(after));
}

/** Fills `logs` with one pattern's at the nodes, and at one more node at each end. */
function extendedLogs({ probabilities, flooredPrior }: Table, pattern: number, logs: Float64Array): void {
  const nodes = logs.length - 2;
  const divisor = flooredPrior[pattern];
  const empty = divisor < Infinity ? Math.log(divisor) + LOG_EMPTY_FACTOR : LEAST_LOG;
  for (let node = 0; node < nodes; node++)
    logs[1 + node] = Math.max(Math.log(probabilities[node * flooredPrior.length + pattern]), empty);
  // A rise from an empty cell says nothing of the slope, so it is not carried on.
  const outer = (edge: number, inner: number): number => edge + (inner === empty ? 0 : Math.min(edge - inner, 2));
  logs[0] = outer(logs[1], logs[Math.min(2, nodes)]);
  logs[nodes + 1] = outer(logs[nodes], logs[Math.max(nodes - 1, 1)]);
}

/** A row of factors for each fine point, and a spare row of zeros. */
function fineFactors(table: Table): Float64Array {
  const { flooredPrior, logEvidence } = table;
  const patterns = flooredPrior.length;
  const logs = new Float64Array(logEvidence.length + 2);
  const end = ((logs.length - 1) * FINE + 1) * patterns;
  const fine = new Float64Array(end + patterns);
  for (let l = 0; l < patterns; l++) {
    extendedLogs(table, l, logs);
    let at = l;
    for (let node = 0, slope = monotoneSlope(logs, 0); node + 1 < logs.length; node++) {
      const nextSlope = monotoneSlope(logs, node + 1);
      for (let step = 0; step < FINE; step++, at += patterns)
        fine[at] = Math.exp(hermite(logs[node], logs[node + 1], slope, nextSlope, step / FINE));
      slope = nextSlope;
    }
    fine[at] = Math.exp(logs[logs.length - 1]);
  }
  for (let row = 0; row < end; row += patterns) {
    let total = 0;
    for (let l = 0; l < patterns; l++) total += fine[row + l];
    for (let l = 0; l < patterns; l++) fine[row + l] = fine[row + l] / total / flooredPrior[l];
  }
  return fine;
}

export class Curve {
  readonly patterns: number;
  readonly nodes: number;
  private readonly firstM: number;
  private readonly perSpacing: number;
  /** log g(y | m) at the nodes, with one extrapolated node at each end. `fine` is extended likewise. */
  readonly evidence: Float64Array;
  readonly fine: Float64Array;

  constructor(table: Table) {
    const { firstM, spacing, logEvidence, flooredPrior } = table;
    this.patterns = flooredPrior.length;
    const nodes = (this.nodes = logEvidence.length);
    this.firstM = firstM;
    this.perSpacing = 1 / spacing;
    // Noise must not bend the extension upward, or a chain could follow it for ever.
    const beyond = (edge: number, inward: number): number => {
      if (nodes < 3) return logEvidence[edge];
      const [a, b, c] = [logEvidence[edge], logEvidence[edge + inward], logEvidence[edge + 2 * inward]];
      return 2 * a - b + Math.min(0, a - 2 * b + c);
    };
    this.evidence = Float64Array.of(beyond(0, 1), ...logEvidence, beyond(nodes - 1, -1));
    this.fine = fineFactors(table);
  }

  /** m in units of nodes, from 0 at the first. */
  position(m: number): number {
    return (m - this.firstM) * this.perSpacing;
  }

  logEvidence(m: number): number {
    const { evidence, nodes } = this;
    const position = this.position(m);
    if (position <= 0 || position >= nodes - 1) {
      const middle = position <= 0 ? 1 : nodes;
      const t = position + 1 - middle;
      const before = evidence[middle - 1];
      const here = evidence[middle];
      const after = evidence[middle + 1];
      return here + (t * (after - before + t * (before - 2 * here + after))) / 2;
    }
    const node = Math.floor(position);
    const from = evidence[node + 1];
    const to = evidence[node + 2];
    return hermite(from, to, (to - evidence[node]) / 2, (evidence[node + 3] - from) / 2, position - node);
  }

  factors(m: number, out: Float64Array, offset = 0): void {
    const { fine, patterns } = this;
    const point = this.finePoint(m);
    const below = Math.floor(point);
    const t = point - below;
    for (let l = 0, at = below * patterns; l < patterns; l++, at++)
      out[offset + l] = fine[at] + t * (fine[at + patterns] - fine[at]);
  }

  /** Adds a draw's pattern probabilities to the cells of the two nodes around m. */
  addMass(m: number, probabilities: Float64Array, weight: number, mass: Float64Array): void {
    const { patterns, nodes } = this;
    const position = clamp(this.position(m), 0, nodes - 1);
    const below = Math.floor(position);
    const t = position - below;
    for (let l = 0, at = below * patterns; l < patterns; l++, at++) {
      mass[at] += weight * (1 - t) * probabilities[l];
      if (t > 0) mass[at + patterns] += weight * t * probabilities[l];
    }
  }

  private finePoint(m: number): number {
    return clamp(this.position(m) + 1, 0, this.nodes + 1) * FINE;
  }
}

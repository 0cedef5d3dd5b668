/** Sums, over a chain's kept draws, each patient's exact conditional given the others. That is far steadier than counts. */
import { clamp, sum } from '../../math/statistics.js';
import { GROUPS } from '../guided/tally.js';
import type { ChainState, Target } from './state.js';

export interface Sums {
  /** For each stretch of the chain, a row of patterns for each patient. The stretches' spread gives the chain's error. */
  p: Float64Array[];
  draws: number[];
  xi: Float64Array;
  newPatient: Float64Array;
  /** For each patient, by cell of the table. */
  mass: Float64Array[];
  /**
   * Σ p_i(l) · S_r by patient, pattern and r, where S_r is the change in the draw's log-likelihood when all the tables
   * are moved by their r-th perturbation. Its covariance with p_i(l) is how far p_i(l) would move.
   */
  response: Float64Array;
}

/** Smaller probabilities add nothing that shows to the response. */
const NEGLIGIBLE = 1e-7;

export class Recorder {
  readonly sums: Sums;
  private readonly factors: Float64Array;
  private readonly weights: Float64Array;
  private readonly shift = new Float64Array(GROUPS);

  /** `perturbations` holds, for each patient, GROUPS numbers for each cell: changes of log F the size of its error. */
  constructor(
    private readonly target: Target,
    stretches: number,
    private readonly perturbations?: Float32Array[],
  ) {
    const patterns = target.clustering.dirichlet.length;
    const cells = target.curves.length * patterns;
    [this.factors, this.weights] = [new Float64Array(patterns), new Float64Array(patterns)];
    this.sums = {
      p: Array.from({ length: stretches }, () => new Float64Array(cells)),
      draws: new Array<number>(stretches).fill(0),
      xi: new Float64Array(cells),
      newPatient: new Float64Array(patterns),
      mass: target.curves.map(({ nodes }) => new Float64Array(nodes * patterns)),
      response: new Float64Array(perturbations ? cells * GROUPS : 0),
    };
  }

  record(state: ChainState, stretch: number): void {
    const { sums, factors, weights } = this;
    const { urn, m } = state;
    const { patterns } = urn;
    sums.draws[stretch]++;
    urn.weighPatterns(factors.fill(1), weights);
    const whole = sum(weights);
    weights.forEach((weight, l) => (sums.newPatient[l] += weight / whole));
    if (this.perturbations) this.totalShift(state, this.perturbations);

    const p = sums.p[stretch];
    this.target.curves.forEach((curve, patient) => {
      const slot = urn.unseat(patient);
      curve.factors(m[patient], factors);
      const total = urn.weighPatterns(factors, weights);
      urn.expectXi(factors, total, 1, sums.xi, patient * patterns);
      urn.seat(patient, slot, urn.patternOf[patient]);
      for (let l = 0; l < patterns; l++) p[patient * patterns + l] += weights[l] /= total;
      curve.addMass(m[patient], weights, 1, sums.mass[patient]);
      if (this.perturbations) this.addResponse(state, patient, this.perturbations[patient]);
    });
  }

  /** Where the nearest node's perturbations start. */
  private nodeStart({ m }: ChainState, patient: number): number {
    const curve = this.target.curves[patient];
    return clamp(Math.round(curve.position(m[patient])), 0, curve.nodes - 1) * curve.patterns * GROUPS;
  }

  private totalShift(state: ChainState, perturbations: Float32Array[]): void {
    const shift = this.shift.fill(0);
    perturbations.forEach((own, patient) => {
      const at = this.nodeStart(state, patient) + state.urn.patternOf[patient] * GROUPS;
      for (let r = 0; r < GROUPS; r++) shift[r] += own[at + r];
    });
  }

  private addResponse(state: ChainState, patient: number, own: Float32Array): void {
    const { shift, weights } = this;
    const { response } = this.sums;
    const start = this.nodeStart(state, patient);
    const held = start + state.urn.patternOf[patient] * GROUPS;
    for (let l = 0; l < weights.length; l++) {
      if (weights[l] < NEGLIGIBLE) continue;
      const to = (patient * weights.length + l) * GROUPS;
      for (let r = 0; r < GROUPS; r++)
        response[to + r] += weights[l] * (shift[r] - own[held + r] + own[start + l * GROUPS + r]);
    }
  }
}

import type { Clustering } from '../../model/model.js';
import { predictors, type Regression } from '../../model/regression.js';
import { Curve, type Table } from './curves.js';
import type { Urn } from './urn.js';

/** The population chain's target, as data that a worker can be sent. δ is on the standardised scale throughout. */
export interface TargetData extends Omit<Regression, 'toUserScale'> {
  clustering: Clustering;
  tables: Table[];
}

export interface Target extends TargetData {
  curves: Curve[];
}

export const targetOf = (data: TargetData): Target => ({
  ...data,
  curves: data.tables.map((table) => new Curve(table)),
});

const logPrior = ({ priorMean, priorSd, fixed }: Target, delta: readonly number[]): number =>
  fixed ? 0 : -delta.reduce((total, value, term) => total + ((value - priorMean[term]) / priorSd[term]) ** 2, 0) / 2;

/** A value of δ, with the tables read at it once for all the moves that follow. */
export class Position {
  delta: number[] = [];
  /** x'δ for each patient. */
  m: Float64Array = new Float64Array();
  /** The log of δ's prior times every patient's g(y | m). */
  logBase = 0;
  /** The rest of F(l, m), a row of patterns for each patient. */
  readonly factors: Float64Array;

  constructor(private readonly target: Target) {
    this.factors = new Float64Array(target.curves.length * target.clustering.dirichlet.length);
  }

  moveTo(delta: number[]): this {
    const { target, factors } = this;
    const m = predictors(target, delta);
    let logBase = logPrior(target, delta);
    for (let patient = 0; patient < m.length; patient++) {
      const curve = target.curves[patient];
      logBase += curve.logEvidence(m[patient]);
      curve.factors(m[patient], factors, patient * curve.patterns);
    }
    [this.delta, this.m, this.logBase] = [delta, m, logBase];
    return this;
  }
}

export interface ChainState {
  position: Position;
  /** Room for a proposal. */
  spare: Position;
  urn: Urn;
}

export function acceptSpare(state: ChainState): void {
  [state.position, state.spare] = [state.spare, state.position];
}

import type { Clustering } from '../../model/model.js';
import type { Regression } from '../../model/regression.js';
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

export interface ChainState {
  delta: number[];
  /** x'δ for each patient. */
  m: Float64Array;
  urn: Urn;
}

export const logPrior = ({ priorMean, priorSd, fixed }: Target, delta: readonly number[]): number =>
  fixed ? 0 : -delta.reduce((total, value, term) => total + ((value - priorMean[term]) / priorSd[term]) ** 2, 0) / 2;

import { covarianceRoot, dot, multiplyVector, sandwich, sparse } from '../../math/matrix.js';
import { diarySigns, type Patient } from '../../model/cohort.js';
import { changeFlags, designOf, loadings } from '../../model/design.js';
import type { Matrix, StateModel } from '../../model/model.js';
import type { Algorithm } from './filters.js';
import * as layout from './layout.js';

/** What the kernels need of a model. Matrices are listed by a row's kind. */
export interface Dynamics {
  algorithm: Algorithm;
  size: number;
  initialMean: number[];
  transitions: [Matrix, Matrix];
  noiseRoots: [Matrix, Matrix, Matrix];
}

export const dynamicsOf = (state: StateModel, algorithm: Algorithm): Dynamics => ({
  algorithm,
  size: state.z.length,
  initialMean: state.initialMean,
  transitions: [state.G, state.Gstar],
  noiseRoots: [covarianceRoot(state.W), covarianceRoot(state.Wstar), covarianceRoot(state.initialCovariance)],
});

export const rowWords = (size: number): number => layout.ROW_Z + 2 * size;

export const recordWords = ({ algorithm, size }: Pick<Dynamics, 'algorithm' | 'size'>): number =>
  layout.RECORD_MOMENTS + (algorithm === 'filtering' ? 2 * size : 0);

/** `covarianceTimesZ` writes Cz to its last argument, where C is the covariance of θ(t) about a particle's prediction. */
function dayRows(
  state: StateModel,
  patient: Patient,
  covarianceTimesZ: (kind: number, z: Float64Array, isObserved: boolean, product: Float64Array) => void,
): Float32Array {
  const design = designOf(patient);
  const [size, words] = [state.z.length, rowWords(state.z.length)];
  const [signs, kinds, allZ] = [diarySigns(patient.diary), changeFlags(design), loadings(state, design)];
  const rows = new Float32Array((design.days + 2) * words);
  const product = new Float64Array(size);
  rows[layout.ROW_KIND] = layout.KIND_START;
  rows[layout.ROW_SPREAD] = rows[(design.days + 1) * words + layout.ROW_SPREAD] = 1;
  for (let day = 0; day < design.days; day++) {
    const row = (day + 1) * words;
    const z = allZ.subarray(day * size, (day + 1) * size);
    const kind = kinds[day] ? layout.KIND_CHANGE : layout.KIND_ORDINARY;
    covarianceTimesZ(kind, z, signs[day] !== 0, product);
    const variance = 1 + dot(z, product);
    rows[row + layout.ROW_SIGN] = signs[day];
    rows[row + layout.ROW_KIND] = kind;
    rows[row + layout.ROW_SPREAD] = Math.sqrt(variance);
    rows.set(z, row + layout.ROW_Z);
    // With no gain, a missing day needs no branch of its own.
    if (signs[day]) for (let i = 0; i < size; i++) rows[row + layout.ROW_Z + size + i] = product[i] / variance;
  }
  return rows;
}

/** Algorithm 2's rows: S = 1 + z'W_t z. */
export function pathRows(state: StateModel, patient: Patient): Float32Array {
  const noises = [sparse(state.W), sparse(state.Wstar)];
  return dayRows(state, patient, (kind, z, _, product) => multiplyVector(noises[kind], z, product));
}

/** Algorithm 1's rows, S = 1 + z'Pz, and the diagonal of the shared covariance P after each day. */
export function filteringRows(state: StateModel, patient: Patient): { rows: Float32Array; variances: Float64Array } {
  const size = state.z.length;
  const transitions = [sparse(state.G), sparse(state.Gstar)];
  const noises = [state.W.flat(), state.Wstar.flat()];
  const covariance = Float64Array.from(state.initialCovariance.flat());
  const scratch = new Float64Array(size * size);
  const variances = new Float64Array(patient.diary.length * size);
  let written = 0;
  const rows = dayRows(state, patient, (kind, z, isObserved, product) => {
    sandwich(transitions[kind], covariance, scratch);
    for (let i = 0; i < size * size; i++) covariance[i] += noises[kind][i];
    for (let i = 0; i < size; i++) product[i] = dot(z, covariance.subarray(i * size, (i + 1) * size));
    const precision = isObserved ? 1 / (1 + dot(z, product)) : 0;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) covariance[i * size + j] -= product[i] * product[j] * precision;
      variances[written++] = Math.max(covariance[i * size + i], 0);
    }
  });
  return { rows, variances };
}

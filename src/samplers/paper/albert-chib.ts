/**
 * Albert and Chib's draw of δ given the paths. Each observed day gets ζ ~ N(m + γ, 1), cut to the side that y names:
 *
 *     δ ~ N(V (X'(ζ - γ) + V0⁻¹ d0), V)     V = (X'X + V0⁻¹)⁻¹
 */
import { inverse, Matrix } from 'ml-matrix';
import { covarianceRoot, diagonal, dot } from '../../math/matrix.js';
import type { Random } from '../../math/random.js';
import { diarySigns, type Patient } from '../../model/cohort.js';
import type { Regression } from '../../model/regression.js';

/** A standard normal given that it is below `bound`. Far out it uses Robert's (1995) exponential envelope. */
export function normalBelow(bound: number, random: Random): number {
  if (!(bound > -Infinity)) throw new Error(`Cannot cut a normal at ${bound}.`);
  while (bound > 0) {
    const draw = random.normal();
    if (draw < bound) return draw;
  }
  const rate = (Math.hypot(bound, 2) - bound) / 2;
  for (;;) {
    const excess = -Math.log(random.uniform()) / rate;
    if (-2 * Math.log(random.uniform()) > (excess - 1 / rate) ** 2) return bound - excess;
  }
}

/** `paths` holds every patient's γ, one after another. */
export type DeltaUpdate = (delta: Float64Array, paths: Float32Array, random: Random) => ArrayLike<number>;

export function albertChib({ rows, priorMean, priorSd, fixed }: Regression, patients: readonly Patient[]): DeltaUpdate {
  if (fixed) return () => fixed;
  const signs = patients.map(({ diary }) => diarySigns(diary));
  const precision = diagonal(priorSd.map((sd) => sd ** -2));
  rows.forEach((row, patient) => {
    const observed = dot(signs[patient], signs[patient]);
    row.forEach((value, i) => row.forEach((other, j) => (precision[i][j] += observed * value * other)));
  });
  const covariance = inverse(new Matrix(precision)).to2DArray();
  const root = covarianceRoot(covariance);

  return (delta, paths, random) => {
    const information = priorMean.map((mean, term) => mean / priorSd[term] ** 2);
    let at = 0;
    rows.forEach((row, patient) => {
      const m = dot(row, delta);
      let total = 0;
      for (const sign of signs[patient]) {
        const gamma = paths[at++];
        if (sign) total += m - sign * normalBelow(sign * (m + gamma), random);
      }
      row.forEach((value, term) => (information[term] += value * total));
    });
    const normals = priorMean.map(() => random.normal());
    return covariance.map((row, term) => dot(row, information) + dot(root[term], normals));
  };
}

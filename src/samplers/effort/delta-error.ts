/**
 * What the tables' errors do to δ. An error that rises or falls with a patient's m tilts δ's posterior, and moves its mean
 * along m by Cov(error, m) / sd(m) posterior standard deviations. Patients' errors are independent, so their squares add.
 */
import { longDot } from '../../math/matrix.js';

/** For each cell of a table, its mass times the standard score of its m. All are 0 if m is fixed. */
export function pullsOf(mass: Float64Array, patterns: number): Float64Array {
  let centre = 0;
  let variance = 0;
  for (let cell = 0; cell < mass.length; cell++) centre += mass[cell] * Math.floor(cell / patterns);
  for (let cell = 0; cell < mass.length; cell++) variance += mass[cell] * (Math.floor(cell / patterns) - centre) ** 2;
  const sd = Math.sqrt(variance);
  return mass.map((own, cell) => (sd > 1e-6 ? (own * (Math.floor(cell / patterns) - centre)) / sd : 0));
}

/** `errors` are a panel's, as in `CellEstimates`, and `pulls` those of its cells. */
export const deltaVariance = (errors: Float64Array[], pulls: Float64Array): number =>
  errors.reduce((total, row) => total + longDot(row, pulls) ** 2, 0);

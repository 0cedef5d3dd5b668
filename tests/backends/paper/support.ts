import { readFileSync } from 'node:fs';
import { dynamicsOf, filteringRows, pathRows } from '../../../src/backends/paper/day-rows.js';
import { GpuFilters, planFor } from '../../../src/backends/paper/gpu.js';
import { openFilters } from '../../../src/backends/paper/index.js';
import { Random, seedKey, subkey } from '../../../src/math/random.js';
import { range } from '../../../src/math/statistics.js';

const references = JSON.parse(readFileSync(new URL('../../fixtures/patients.json', import.meta.url), 'utf8'));

export const reference = (id, prior = 'released') =>
  references.find((entry) => entry.id === id && entry.prior === prior);

export const patientOf = (diary, changes = [1], more = {}) => ({
  id: 'p',
  x: [1],
  diary,
  changes,
  treatments: changes.map((day) => `from ${day}`),
  ...more,
});

export function runsOf(state, algorithm, patient, m, count, seed = 1) {
  const rows = algorithm === 'path' ? pathRows(state, patient) : filteringRows(state, patient).rows;
  return range(count).map((index) => {
    const key = subkey(seedKey(seed), index);
    return { days: patient.diary.length, rows, m, key, pick: (new Random(key, 9999).word() >>> 8) / 2 ** 24 };
  });
}

/** The filters as a hardware GPU would run them, on whatever adapter is here. */
export const hardwareFilters = ({ gpu }, state, algorithm, settings) =>
  new GpuFilters(gpu, dynamicsOf(state, algorithm), settings, {
    ...planFor(false, settings.particles),
    loopAllowance: planFor(true, settings.particles).loopAllowance,
  });

/** Every way in which this engine can run a filter. */
export const variantsOf = (engine, ...rest) => [
  openFilters(engine, ...rest),
  ...(engine.gpu ? [hardwareFilters(engine, ...rest)] : []),
];

/** A state with dense transitions, covariances of that rank, an initial mean, and every kind of loading. */
export function denseState(size, rank, seed = 5) {
  const random = new Random(seedKey(seed));
  const matrix = (columns, scale) => range(size).map(() => range(columns).map(() => scale * random.normal()));
  const covariance = (scale) => {
    const root = matrix(rank, scale / Math.sqrt(size * rank));
    return root.map((a) => root.map((b) => a.reduce((total, value, k) => total + value * b[k], 0)));
  };
  return {
    names: range(size).map((i) => `s${i}`),
    G: matrix(size, 0.7 / Math.sqrt(size)),
    Gstar: matrix(size, 0.4 / Math.sqrt(size)),
    W: covariance(0.6),
    Wstar: covariance(1),
    initialCovariance: covariance(1.5),
    initialMean: range(size).map(() => random.normal()),
    z: range(size).map((i) => (i === 1 ? { daysSinceChange: { unit: 7 } } : i % 2 ? 0.5 : { column: 'dose' })),
  };
}

/** One component that never changes: γ(t) = dose(t) · θ(0). */
export const stillState = (mean, variance) => ({
  names: ['effect'],
  G: [[1]],
  Gstar: [[1]],
  W: [[0]],
  Wstar: [[0]],
  initialMean: [mean],
  initialCovariance: [[variance]],
  z: [{ column: 'dose' }],
});

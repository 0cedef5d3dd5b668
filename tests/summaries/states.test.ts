import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { covarianceRoot, diagonal, dot } from '../../src/math/matrix.js';
import { Random, seedKey } from '../../src/math/random.js';
import { range } from '../../src/math/statistics.js';
import { designOf, loadings } from '../../src/model/design.js';
import { builtInModels } from '../../src/model/priors.js';
import { summariseStates } from '../../src/summaries/states.js';
import { host } from '../support/host.js';
import { pathDraws } from './made-up.js';

const random = new Random(seedKey(1));
const noise = (rows, columns, scale) => range(rows).map(() => range(columns).map(() => scale * random.normal()));
const covariance = (size, rank) => new Matrix(noise(rank, size, 0.4)).gram().to2DArray();
const patientOf = (days, changes, series) => ({
  id: 'a',
  x: [1],
  changes,
  treatments: [],
  diary: '0'.repeat(days),
  series,
});

function fullState(size, rank) {
  return {
    names: range(size).map(String),
    G: noise(size, size, 0.8 / Math.sqrt(size)),
    Gstar: noise(size, size, 0.5 / Math.sqrt(size)),
    W: covariance(size, rank),
    Wstar: covariance(size, rank),
    initialMean: noise(1, size, 1)[0],
    initialCovariance: covariance(size, size),
    z: range(size).map((i) => ({ column: i % 2 ? 'u' : 'v' })),
  };
}

function stillState(z, initialCovariance) {
  const [G, W] = [1, 0].map((entry) => diagonal(z.map(() => entry)));
  return { names: z.map(String), G, Gstar: G, W, Wstar: W, initialMean: z.map(() => 0.5), initialCovariance, z };
}

/** θ(1..T) as a constant plus a matrix times independent normals, and its law given γ by dense conditioning. */
function exact(state, patient) {
  const [size, days] = [state.z.length, patient.diary.length];
  const z = loadings(state, designOf(patient));
  const [centre, spread] = [Matrix.zeros(days * size, 1), Matrix.zeros(days * size, (days + 1) * size)];
  const Z = Matrix.zeros(days, days * size);
  let mean = Matrix.columnVector(state.initialMean);
  let root = Matrix.zeros(size, spread.columns).setSubMatrix(covarianceRoot(state.initialCovariance), 0, 0);
  for (const day of range(days)) {
    const [G, W] = patient.changes.includes(day + 1) ? [state.Gstar, state.Wstar] : [state.G, state.W];
    mean = new Matrix(G).mmul(mean);
    root = new Matrix(G).mmul(root).setSubMatrix(covarianceRoot(W), 0, (day + 1) * size);
    centre.setSubMatrix(mean, day * size, 0);
    spread.setSubMatrix(root, day * size, 0);
    Z.setSubMatrix([[...z.subarray(day * size, (day + 1) * size)]], day, day * size);
  }
  const seen = Z.mmul(spread);
  const gain = spread.mmul(pseudoInverse(seen, 1e-12));
  const unseen = Matrix.sub(spread, gain.mmul(seen));
  const gamma = Z.mmul(Matrix.add(centre, spread.mmul(new Matrix(noise(spread.columns, 1, 1)))));
  return {
    z,
    gamma: gamma.to1DArray(),
    mean: Matrix.add(centre, gain.mmul(Matrix.sub(gamma, Z.mmul(centre)))).to1DArray(),
    sd: unseen.to2DArray().map((row) => Math.sqrt(dot(row, row))),
  };
}

const series = { u: [0, 1, -2, 0, 0.5, 3, 1, 0], v: [0, 2, 1, 0, 1, -1, 0, 0] };
const slope = { daysSinceChange: { unit: 365 } };

describe.each([
  ['the released prior', builtInModels.released.state, patientOf(14, [1, 6, 14])],
  ['the printed prior', builtInModels.printed.state, patientOf(12, [1, 5])],
  ['one day', builtInModels.released.state, patientOf(1, [1])],
  ['full matrices, and days with z = 0', fullState(3, 3), patientOf(8, [1, 5], series)],
  ['noise of rank one', fullState(4, 1), patientOf(8, [1, 3], series)],
  ['24 components', fullState(24, 24), patientOf(8, [1, 4], series)],
  ['no noise', stillState([1, slope, 1], covariance(3, 3)), patientOf(30, [1, 20])],
  ['nothing random at all', stillState([1, 2], diagonal([0, 0])), patientOf(5, [1])],
  ['z = 0 throughout', stillState([0], [[2]]), patientOf(5, [1])],
])('the states given one path, with %s', (_, state, patient) => {
  const DRAWS = 4000;
  const { z, gamma, mean, sd } = exact(state, patient);
  const summary = summariseStates(host, { state }, patient, pathDraws(range(DRAWS).map(() => gamma)), seedKey(2));
  // Paths are 32-bit floats, and a slope is read from small differences of them.
  const ROUNDING = 1e-4;

  it('have the exact mean', () => {
    mean.forEach((value, entry) => expect(Math.abs(summary.mean[entry] - value)).toBeLessThan(ROUNDING));
  });

  it('have the exact interval, to Monte Carlo error', () => {
    const quantileError = Math.sqrt((0.025 * 0.975) / DRAWS) / 0.05845;
    mean.forEach((value, entry) => {
      const tolerance = 4.5 * quantileError * sd[entry] + ROUNDING;
      expect(Math.abs(summary.lower[entry] - (value - 1.96 * sd[entry]))).toBeLessThan(tolerance);
      expect(Math.abs(summary.upper[entry] - (value + 1.96 * sd[entry]))).toBeLessThan(tolerance);
    });
  });

  it('give back the path in every kept draw', () => {
    const row = (array, day) => array.subarray(day * state.z.length, (day + 1) * state.z.length);
    expect(summary.draws).toHaveLength(10);
    for (const theta of summary.draws) {
      gamma.forEach((value, day) => expect(dot(row(z, day), row(theta, day))).toBeCloseTo(value, 4));
    }
  });
});

it('stays exact over 20,000 days with no noise', () => {
  const state = stillState([1, slope, { column: 'wave' }], covariance(3, 3));
  const wave = range(20_000).map((day) => Math.sin(day / 50));
  const theta = [0.7, -0.03, 0.4];
  const gamma = wave.map((value, day) => dot(theta, [1, day / 365, value]));
  const { mean, lower } = summariseStates(
    host,
    { state },
    patientOf(20_000, [1], { wave }),
    pathDraws([gamma]),
    seedKey(3),
  );
  for (const values of [mean, lower]) {
    expect(values.reduce((worst, value, i) => Math.max(worst, Math.abs(value - theta[i % 3])), 0)).toBeLessThan(1e-3);
  }
});

it('averages over the paths, and spreads with them', () => {
  const paths = range(201).map((draw) => [draw, draw]);
  const summary = summariseStates(
    host,
    { state: stillState([2], [[1]]) },
    patientOf(2, [1]),
    pathDraws(paths),
    seedKey(4),
  );
  expect([summary.lower[1], summary.mean[1], summary.upper[1]]).toEqual([2.5, 50, 97.5]);
});

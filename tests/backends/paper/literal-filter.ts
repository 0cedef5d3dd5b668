// Algorithms 1 and 2 as they are published, in f64 with whole histories and exact special functions. It draws the same
// random words as the kernels and shares nothing else with them, so on a short diary the two agree draw for draw.
import { covarianceRoot, dot } from '../../../src/math/matrix.js';
import { normalCdf, normalQuantile } from '../../../src/math/normal.js';
import { Random, threefry } from '../../../src/math/random.js';
import { normalised, range, sum } from '../../../src/math/statistics.js';
import { loadings } from '../../../src/model/design.js';

const times = (matrix, vector) => matrix.map((row) => dot(row, vector));
const plus = (a, b, scale = 1) => a.map((value, i) => value + scale * b[i]);
const uniformOf = (word) => ((word >>> 9) + 0.5) / 2 ** 23;

function normals(random, count) {
  return range(Math.ceil(count / 2)).flatMap(() => {
    const radius = Math.sqrt(-2 * Math.log(uniformOf(random.word())));
    const word = random.word();
    const angle = (uniformOf(word) - 0.5) * Math.PI;
    return [(word & 1 ? -radius : radius) * Math.cos(angle), radius * Math.sin(angle)];
  });
}

function pick(weights, u) {
  let running = 0;
  return weights.findIndex((weight) => (running += weight) > u);
}

export function literalFilter(state, algorithm, patient, run, settings, streams) {
  const { particles: count, resampling, resampleThreshold = Infinity } = settings;
  const size = state.z.length;
  const drawsPath = algorithm === 'path';
  const allZ = loadings(state, { ...patient, days: run.days });
  const generators = (step) => {
    const all = range(streams).map((stream) => new Random(run.key, stream, step));
    return range(count).map((slot) => all[Math.floor(slot / Math.ceil(count / streams))]);
  };
  let particles = generators(0).map((random) => {
    random.word();
    const noise = drawsPath ? normals(random, size + 1).slice(0, size) : range(size).map(() => 0);
    return { theta: plus(state.initialMean, times(covarianceRoot(state.initialCovariance), noise)), gamma: [] };
  });
  let weights = particles.map(() => 1 / count);
  let P = state.initialCovariance;

  const days = [...patient.diary].map((y, day) => {
    const [G, W] = patient.changes.includes(day + 1) ? [state.Gstar, state.Wstar] : [state.G, state.W];
    const root = covarianceRoot(W);
    const z = allZ.subarray(day * size, (day + 1) * size);
    const sign = { 1: 1, 0: -1, '.': 0 }[y];
    P = drawsPath ? W : G.map((row, i) => plus(times(G, times(P, row)), W[i]));
    const Pz = times(P, z);
    const S = 1 + dot(z, Pz);
    const predicted = particles.map(({ theta }) => times(G, theta));
    const mu = predicted.map((a) => run.m + dot(z, a));
    const chances = (side) => weights.map((weight, j) => weight * normalCdf((side * mu[j]) / Math.sqrt(S)));
    const [risk, evidence] = [sum(chances(1)), sign ? Math.log(sum(chances(sign))) : 0];
    if (sign) weights = normalised(chances(sign));
    const effectiveSize = 1 / dot(weights, weights);
    const resamples = sign !== 0 && effectiveSize < resampleThreshold * count;
    const offset = threefry(run.key, 0xffffffff, day + 1)[0] / 2 ** 32;

    particles = generators(day + 1).map((random, slot) => {
      const point = () => (resampling === 'multinomial' ? uniformOf(random.word()) : (slot + offset) / count);
      const parent = resamples ? pick(weights, point()) : slot;
      const mass = normalCdf((sign * mu[parent]) / Math.sqrt(S));
      const zeta = mu[parent] - sign * Math.sqrt(S) * normalQuantile(uniformOf(random.word()) * mass);
      const drawn = drawsPath ? normals(random, size + 1) : range(size + 1).map(() => 0);
      const e = times(root, drawn);
      const moved = plus(predicted[parent], e);
      const theta = sign ? plus(moved, Pz, (zeta - mu[parent] - dot(z, e) - drawn[size]) / S) : moved;
      return { theta, gamma: [...particles[parent].gamma, dot(z, theta)] };
    });
    if (resamples) weights = weights.map(() => 1 / count);
    if (sign) P = P.map((row, i) => plus(row, Pz, -Pz[i] / S));
    const expected = (value) => sum(particles.map(({ theta }, j) => weights[j] * value(theta)));
    const means = range(size).map((i) => expected((theta) => theta[i]));
    const variances = means.map((centre, i) => expected((theta) => (theta[i] - centre) ** 2));
    return { risk, evidence, effectiveSize, means, variances };
  });
  return { days, gamma: particles[pick(weights, run.pick)].gamma };
}

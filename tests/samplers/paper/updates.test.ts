import { describe, expect, it } from 'vitest';
import { inverseMills, logNormalCdf } from '../../../src/math/normal.js';
import { Random, seedKey } from '../../../src/math/random.js';
import { mean, normalised, range, sum, variance } from '../../../src/math/statistics.js';
import { diarySigns } from '../../../src/model/cohort.js';
import { albertChib, normalBelow } from '../../../src/samplers/paper/albert-chib.js';
import { expectedXi, startClusters, updatePopulation } from '../../../src/samplers/paper/population.js';

/** Expects the mean of a chain's values, to within four standard errors from batch means. */
function expectMean(values, exact) {
  const length = values.length / 40;
  const batches = range(40).map((batch) => mean(values.slice(batch * length, (batch + 1) * length)));
  expect(Math.abs(mean(values) - exact)).toBeLessThanOrEqual(4 * Math.sqrt(variance(batches) / 40) + 1e-12);
}

it.each([-40, -10, -6, -0.3, 0, 0.2, 6, 40])('cuts the normal at %d', (bound) => {
  const random = new Random(seedKey(1));
  const draws = range(20_000).map(() => normalBelow(bound, random));
  const mills = bound > 30 ? 0 : inverseMills(bound);
  expect(Math.max(...draws)).toBeLessThan(bound);
  expectMean(draws, -mills);
  expectMean(
    draws.map((draw) => (draw + mills) ** 2),
    1 - mills * (mills + bound),
  );
});

it('draws δ from the probit posterior given the paths', () => {
  const patients = [{ diary: '10.0001' }, { diary: '1.1' }, { diary: '0100' }];
  const regression = {
    rows: [
      [1, -1],
      [1, 1.5],
      [1, 0.2],
    ],
    priorMean: [-1, 0.5],
    priorSd: [0.8, 2],
  };
  const paths = Float32Array.from(range(14), (day) => Math.sin(3 * day));
  const days = patients.flatMap(({ diary }, i) =>
    [...diarySigns(diary)].map((sign) => ({ sign, row: regression.rows[i] })),
  );
  const grid = range(120).flatMap((i) => range(120).map((j) => [i / 15 - 4, j / 15 - 3]));
  const weights = normalised(
    grid.map(([a, b]) => {
      const terms = days.map(({ sign, row }, day) => sign && logNormalCdf(sign * (a + b * row[1] + paths[day])));
      return Math.exp(sum(terms) - ((a + 1) / 0.8) ** 2 / 2 - ((b - 0.5) / 2) ** 2 / 2);
    }),
  );
  const [update, random] = [albertChib(regression, patients), new Random(seedKey(2))];
  let delta = [0, 0];
  const draws = range(40_000).map(() => (delta = update(delta, paths, random)));
  for (const moment of [([a]) => a, ([, b]) => b, ([a]) => a * a, ([, b]) => b * b, ([a, b]) => a * b]) {
    expectMean(draws.map(moment), sum(grid.map((point, i) => weights[i] * moment(point))));
  }
});

describe('the p/g step and the clusters', () => {
  const dirichlet = [0.05, 0.3, 0.1, 0.05];
  // Each patient's pattern probabilities under g, after and before the data.
  const proposal = [
    [0.7, 0.2, 0.1, 0],
    [0.3, 0.3, 0.2, 0.2],
    [0.05, 0.9, 0.03, 0.02],
  ];
  const prior = [
    [0.5, 0.4, 0.09, 0.01],
    [0.4, 0.4, 0.1, 0.1],
    [0.2, 0.7, 0.05, 0.05],
  ];

  /** Every partition and patterns of three patients, weighted by seating them one after another. */
  function enumerate({ M, sigma }) {
    const partitions = [
      [0, 0, 0],
      [0, 0, 1],
      [0, 1, 0],
      [0, 1, 1],
      [0, 1, 2],
    ];
    return partitions.flatMap((clusters) =>
      range(64).map((code) => {
        const patterns = [code & 3, (code >> 2) & 3, code >> 4];
        const weight = patterns.reduce((product, pattern, i) => {
          const mates = range(i).filter((j) => clusters[j] === clusters[i]);
          const seat = mates.length ? mates.length - sigma : i ? M + sigma * clusters[i] : 1;
          const alike = mates.filter((j) => patterns[j] === pattern).length;
          const chance = (dirichlet[pattern] + alike) / (sum(dirichlet) + mates.length);
          return (product * seat * chance * proposal[i][pattern]) / prior[i][pattern];
        }, 1);
        return { clusters, patterns, weight };
      }),
    );
  }

  it.each([
    [10, -1],
    [2, -1],
    [0.5, -0.5],
    [1.5, 0],
    [-0.2, 0.5],
  ])('have the exact law for M = %d, σ = %d', (M, sigma) => {
    const clustering = { M, sigma, dirichlet };
    const random = new Random(seedKey(3));
    const patterns = Uint8Array.of(0, 2, 1);
    const population = { patterns, clusters: Uint16Array.from(startClusters(clustering, patterns)) };
    const draws = range(30_000).map(() => {
      updatePopulation(
        clustering,
        population,
        proposal.map((row) => random.categorical(row)),
        prior,
        random,
      );
      return { patterns: [...population.patterns], clusters: [...population.clusters] };
    });
    const states = enumerate(clustering);
    const weights = normalised(states.map(({ weight }) => weight));
    const features = [
      ...range(3).flatMap((i) => range(4).map((pattern) => (state) => Number(state.patterns[i] === pattern))),
      ({ clusters }) => Math.max(...clusters) + 1,
      ({ clusters }) => Number(clusters[0] === clusters[2]),
    ];
    for (const feature of features) {
      expectMean(draws.map(feature), sum(states.map((state, i) => weights[i] * feature(state))));
    }
  });

  it('give the expectations of ξ', () => {
    const population = { patterns: Uint8Array.of(0, 1, 0), clusters: Uint16Array.of(0, 1, 0) };
    const { xi, newPatient } = expectedXi({ M: 10, sigma: -1, dirichlet: [0.5, 0.5] }, population);
    expect(xi).toEqual([
      [2.5 / 3, 0.5 / 3],
      [0.25, 0.75],
    ]);
    expect(newPatient[0]).toBeCloseTo((2.5 + 2 * 0.25 + 8 * 0.5) / 13, 12);
  });
});

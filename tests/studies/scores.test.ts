import { expect, it } from 'vitest';
import { adjustedRand, groupScores } from '../../src/studies/sweep/scores.js';

it('scores the true pattern in bits, clipped at 1e-4, overall and by group', () => {
  const truth = [
    { group: 'a', pattern: 0, cluster: 1, clumps: [] },
    { group: 'b', pattern: 0, cluster: 1, clumps: [] },
    { group: 'c', pattern: 1, cluster: 2, clumps: [[3, 9]] },
  ];
  const fitted = [
    { p: [0.5, 0.5], twoStep: [1, 0] },
    { p: [0.125, 0.875], twoStep: [0.25, 0.75] },
    { p: [1, 0], twoStep: [0.5, 0.5] },
  ];
  const clip = Math.log2(1e-4);
  expect(groupScores(truth, fitted).map(Object.values)).toEqual([
    ['all', 3, (-4 + clip) / 3, -1, 1, 0],
    ['non-clumpers', 2, -2, -1, 0, 0],
    ['clumpers', 1, clip, -1, 1, 0],
    ['a', 1, -1, 0, 0, 0],
    ['b', 1, -3, -2, 0, 0],
    ['c', 1, clip, -1, 1, 0],
  ]);
});

it.each([
  [[1, 1, 2, 2], [7, 7, 3, 3], 1],
  [[1, 1, 2, 2], [1, 1, 1, 1], 0],
  [[1, 1, 2, 2], [1, 2, 1, 2], -0.5],
  [[1, 1, 2, 2], [1, 1, 2, 3], 4 / 7],
  [[1], [1], 1],
])('gives %j against %j an adjusted Rand index of %d', (first, second, index) => {
  expect(adjustedRand(first, second)).toBeCloseTo(index, 12);
});

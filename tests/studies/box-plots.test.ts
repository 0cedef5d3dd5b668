import { expect, it } from 'vitest';
import { boxOf } from '../../src/studies/sweep/box-plots.js';

it.each([
  [[5, 1, 100, 3, 2, 4, -20, 6, 7], { quartiles: [2, 4, 6], whiskers: [1, 7], outliers: [-20, 100] }],
  [[0, 0, 0, 8], { quartiles: [0, 0, 2], whiskers: [0, 2], outliers: [8] }],
  [[-3], { quartiles: [-3, -3, -3], whiskers: [-3, -3], outliers: [] }],
])('draws the box of %j', (values, box) => {
  expect(boxOf(values)).toEqual(box);
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Ranking } from '../../src/math/ranking.js';

it('gives the ranks of a sort, in whatever order they are asked for', () => {
  const ranking = new Ranking(40);
  const values = fc.array(fc.integer({ min: -9, max: 9 }), { maxLength: 40, size: 'max' });
  const ranks = fc.array(fc.integer({ min: -1, max: 41 }));
  fc.assert(
    fc.property(values, ranks, (given, wanted) => {
      const sorted = given.toSorted((a, b) => b - a);
      ranking.of(Float64Array.from(given));
      expect(wanted.map((rank) => ranking.at(rank))).toEqual(
        wanted.map((rank) => (rank < 0 ? Infinity : (sorted[rank] ?? -Infinity))),
      );
    }),
    { seed: 1 },
  );
});

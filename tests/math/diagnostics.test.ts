import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { normalQuantile } from '../../src/math/normal.js';
import { range } from '../../src/math/statistics.js';
import { essBulk, essTail, highestDensityInterval, rhat } from '../../src/math/diagnostics.js';

const { cases } = JSON.parse(readFileSync(new URL('../fixtures/diagnostics/cases.json', import.meta.url), 'utf8'));

describe("against R's posterior", () => {
  it.each(cases)('$name', (expected) => {
    for (const [name, diagnostic] of Object.entries({ rhat, essBulk, essTail })) {
      const [ours, theirs] = [diagnostic(expected.chains), expected[name]];
      if (theirs === 'NA' || theirs === 'NaN') expect(ours, name).toBeNaN();
      // A variance within chains of exactly zero comes out as 0 or as rounding error.
      else if (theirs === 'Inf' || Number(theirs) > 1e12) expect(ours, name).toBeGreaterThan(1e12);
      else expect(ours / Number(theirs), name).toBeCloseTo(1, 9);
    }
  });
});

it('gives NaN for draws that are not finite, and for none', () => {
  for (const diagnostic of [rhat, essBulk, essTail]) {
    expect(diagnostic([[...range(50), NaN]])).toBeNaN();
    expect(diagnostic([[...range(50), Infinity]])).toBeNaN();
    expect(diagnostic([[]])).toBeNaN();
  }
});

it('does not depend on the units', () => {
  const { chains } = cases[1];
  const tiny = chains.map((chain) => chain.map((value) => value * 2 ** -200));
  for (const diagnostic of [rhat, essBulk, essTail]) expect(diagnostic(tiny)).toBe(diagnostic(chains));
});

describe('the highest-density interval', () => {
  const grid = range(10_000).map((i) => (i + 0.5) / 10_000);

  it('is central for a normal', () => {
    const [low, high] = highestDensityInterval(grid.map(normalQuantile));
    expect(low).toBeCloseTo(-1.96, 2);
    expect(high).toBeCloseTo(1.96, 2);
  });

  it('starts at zero for an exponential', () => {
    const [low, high] = highestDensityInterval(grid.map((u) => -Math.log(1 - u)));
    expect(low).toBeCloseTo(0, 3);
    expect(high).toBeCloseTo(Math.log(20), 2);
  });

  it('is a point for one draw', () => expect(highestDensityInterval([3])).toEqual([3, 3]));
});

import { describe, expect, it } from 'vitest';
import { fit } from '../../../src/index.js';
import { Random } from '../../../src/math/random.js';
import { range } from '../../../src/math/statistics.js';
import { joined } from '../../../src/samplers/collapsed/pooling.js';
import { lengthened, scheduleFor } from '../../../src/samplers/collapsed/schedule.js';
import { cohortOf, patientOf } from '../../support/cohorts.js';

const schedule = { chains: 4, iterations: 1300, burnIn: 300, thin: 1 };

/** Four chains whose δ is autoregressive, so that 4,000 draws are worth 4,000 (1 - ρ) / (1 + ρ). */
function chainsOf({ rho = 0, apart = 0, clustersOf = () => 0 }) {
  const random = new Random([7, 1]);
  return range(4).map((chain) => {
    let value = 0;
    return {
      draws: 1000,
      delta: Float64Array.from(range(1000), () => apart * chain + (value = rho * value + random.normal())),
      patterns: new Uint8Array(1000),
      clusters: new Uint16Array(1000).fill(clustersOf(chain)).map((label) => label + random.below(2)),
    };
  });
}
const workers = { run: async (task, input) => task.run(input) };
const factorFor = async (chains, error = 0) =>
  ((await lengthened(workers, schedule, chainsOf(chains), error))?.iterations ?? 1300) / 1300;

it('a chain and its continuation are thinned evenly, with their rows kept whole', () => {
  const part = (first, draws) => ({
    draws,
    delta: Float64Array.from(range(2 * draws), (at) => first + at / 2),
    patterns: Uint8Array.from(range(draws), (draw) => first + draw),
    clusters: Uint16Array.from(range(draws), (draw) => 100 + first + draw),
  });
  expect(joined(part(0, 4), part(4, 8))).toEqual({
    draws: 4,
    delta: Float64Array.of(2, 2.5, 5, 5.5, 8, 8.5, 11, 11.5),
    patterns: Uint8Array.of(2, 5, 8, 11),
    clusters: Uint16Array.of(102, 105, 108, 111),
  });
});

describe('chains are lengthened', () => {
  it('not if they have mixed', async () => expect(await factorFor({}, 0.9)).toBe(1));

  it('until δ is worth enough draws', async () => {
    // ρ = 0.75 leaves 571 of the 1,100 wanted.
    expect(await factorFor({ rho: 0.75 })).toBeGreaterThanOrEqual(2);
    expect(await factorFor({ rho: 0.75 })).toBeLessThanOrEqual(4);
  });

  it('with the square of their error, keeping the number of draws', async () => {
    expect(await lengthened(workers, schedule, chainsOf({}), 2)).toEqual({
      chains: 4,
      iterations: 7800,
      burnIn: 1800,
      thin: 6,
    });
  });

  it('eightfold at most, if they disagree on δ or on the number of clusters', async () => {
    expect(await factorFor({ apart: 1 })).toBe(8);
    expect(await factorFor({ clustersOf: (chain) => chain })).toBe(8);
  });

  it('not past a limit on the work', async () =>
    expect(await lengthened(workers, { ...schedule, iterations: 1e6 }, chainsOf({}), 2)).toBeUndefined());

  it('by a fit, unless its length was given', async () => {
    const cohort = cohortOf(['1101101111', '0000100000', '0110011110'].map((diary) => patientOf(diary, [1, 5])));
    const settings = { backend: 'cpu', workers: 1, paths: false, rareFloor: 0.01, tolerance: 0.002 };
    const { iterations, thin } = scheduleFor(3, {});
    const [free, fixed] = [await fit(cohort, settings), await fit(cohort, { ...settings, thin })].map(
      ({ summary }) => summary,
    );
    expect(fixed.details.iterations).toBe(iterations);
    expect(free.details.iterations).toBeGreaterThan(iterations);
    expect(free.draws).toBe(fixed.draws);
    expect(free.delta[0].essBulk).toBeGreaterThan(fixed.delta[0].essBulk);
  });
});

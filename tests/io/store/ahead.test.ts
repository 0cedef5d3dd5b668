import { expect, it, onTestFinished, vi } from 'vitest';
import { saveFit, saveFitWith } from '../../../src/io/store/index.js';
import { WorkerPool } from '../../../src/node/worker-pool.js';
import { madeUpFit } from '../../summaries/made-up.js';
import { contentsOf, scratchFolder } from './scratch.js';

const plain = madeUpFit({ patients: 70, days: 800, draws: 500, chains: 2, paths: 2 });
const densities = plain.chains.map(({ draws }, chain) => ({
  logPosterior: new Float64Array(draws).fill(-chain - 1),
  logLikelihood: new Float32Array(70 * draws).fill(-chain - 2),
}));
const fit = { ...plain, densities };

it.each([
  ['working', 'fulfilled'],
  ['closed', 'rejected'],
])('writes the same bytes with %s workers as alone', async (state, outcome) => {
  const workers = new WorkerPool(2);
  onTestFinished(() => workers.close());
  if (state === 'closed') await workers.close();
  const run = vi.spyOn(workers, 'run');
  const [alone, helped] = [scratchFolder(), scratchFolder()];
  await saveFit(fit, alone);
  await saveFitWith(workers, fit, helped);
  expect(run.mock.settledResults.map(({ type }) => type)).toEqual([outcome, outcome, outcome, outcome]);
  const [expected, written] = [alone, helped].map(contentsOf);
  expect(Object.keys(written).sort()).toEqual(Object.keys(expected).sort());
  // A failed comparison of the contents themselves would print megabytes.
  expect(Object.keys(expected).filter((name) => written[name] !== expected[name])).toEqual([]);
});

import { afterEach, beforeEach, expect, it } from 'vitest';
import { range } from '../../src/math/statistics.js';
import { WorkerPool } from '../../src/node/worker-pool.js';

const taskOf = (run, before = '') => ({
  module: `data:text/javascript,${encodeURIComponent(`${before}; export const task = { run: ${run} };`)}`,
  name: 'task',
});

let pool;
beforeEach(() => void (pool = new WorkerPool(1)));
afterEach(() => pool.close());

it('gives each caller its own answer when a task overtakes one whose module is loading', async () => {
  const slow = taskOf('(input) => `slow ${input}`', 'await new Promise((resolve) => setTimeout(resolve, 200))');
  const quick = taskOf('(input) => `quick ${input}`');
  const answers = await Promise.all(range(8).map((input) => pool.run(input === 0 ? slow : quick, input)));
  expect(answers).toEqual(range(8).map((input) => `${input === 0 ? 'slow' : 'quick'} ${input}`));
});

it('fails the jobs that a thread held when it stopped, and gives the rest to a new one', async () => {
  const task = taskOf('(input) => (input === 0 ? process.exit(1) : input)');
  const outcomes = await Promise.allSettled(range(5).map((input) => pool.run(task, input)));
  expect(outcomes.map(({ value, reason }) => value ?? reason.message)).toEqual([
    'A worker thread stopped.',
    'A worker thread stopped.',
    2,
    3,
    4,
  ]);
});

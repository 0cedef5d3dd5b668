import { afterAll, beforeAll, describe } from 'vitest';
import { openEngine } from '../../src/node/engine.js';

/** Runs one suite on both backends. With no adapter the GPU's tests fail; they never skip. */
export function onBothBackends(title, suite) {
  describe.each(['cpu', 'gpu'])(`${title} on %s`, (backend) => {
    const context = { backend, engine: undefined };
    beforeAll(async () => {
      context.engine = await openEngine({ backend, workers: 2 });
    });
    afterAll(() => context.engine?.close());
    suite(context);
  });
}

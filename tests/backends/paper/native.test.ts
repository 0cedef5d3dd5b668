import { expect, it } from 'vitest';
import { nativeObstacle } from '../../../bench/native.js';
import { algorithm2Agreement } from '../../../bench/paper.js';
import { hepLikeCohort } from '../../../src/studies/scenarios/index.js';
import { onBothBackends } from '../../support/engines.js';

onBothBackends('the native baseline of Algorithm 2', (context) => {
  // Ictal needs no compiler, so only CI insists on one.
  it.skipIf(nativeObstacle() && !process.env.CI)('gives the same answers', async () => {
    expect(await algorithm2Agreement(context.engine, hepLikeCohort(60, 1, { days: 60 }))).toMatchObject({
      agrees: true,
    });
  });
});

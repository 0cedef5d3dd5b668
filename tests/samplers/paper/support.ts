import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readCohort } from '../../../src/io/read/index.js';
import { seedKey } from '../../../src/math/random.js';
import { range } from '../../../src/math/statistics.js';
import { patternCount } from '../../../src/model/model.js';
import { builtInModels } from '../../../src/model/priors.js';
import { regressionOf } from '../../../src/model/regression.js';
import { staticProbit } from '../../../src/model/static-probit.js';
import { paperDefaults, runPaperSampler } from '../../../src/samplers/paper/sampler.js';

const fixture = (name) => fileURLToPath(new URL(`../../fixtures/${name}`, import.meta.url));

export const tiny = await readCohort(fixture('tiny.csv'));
export const tinyReference = JSON.parse(readFileSync(fixture('tiny-floor-0.01.json'), 'utf8'));
export const tinyModel = { ...builtInModels.released, rareFloor: 0.01 };

export const cohortOf = (...patients) => ({
  terms: ['(Intercept)'],
  patients: patients.map((patient, index) => ({ ...patient, id: `p${index + 1}` })),
});

export function problemOf(engine, { cohort = tiny, model = tinyModel, seed = 1, signal, onProgress }) {
  const regression = regressionOf(cohort, model.delta);
  const staticFit = staticProbit(regression, cohort.patients);
  return { engine, model, cohort, regression, staticFit, key: seedKey(seed), signal, onProgress };
}

/** A short run. Unless it is given, g is tiny.csv's for that cohort and even for any other. */
export function sample(engine, { prior, priorError = 0, checkpoints, ...options } = {}) {
  const problem = problemOf(engine, options);
  const { cohort, model } = problem;
  const even = range(patternCount(model)).map(() => 1 / patternCount(model));
  prior ??= cohort.patients.map((_, i) => (cohort === tiny ? tinyReference.patients[i].prior : even));
  return runPaperSampler(
    problem,
    { ...paperDefaults, chains: 2, iterations: 30, burnIn: 6, thin: 3, particles: 64, ...options },
    {
      prior,
      priorRelativeError: prior.map((row) => row.map(() => priorError)),
      startPaths: cohort.patients.map(({ diary }) => new Float64Array(diary.length)),
      checkpoints,
    },
  );
}

import type { Cohort, Covariate } from '../../model/cohort.js';
import type { ReadOptions } from './options.js';
import { readStudy } from './reading.js';

export type { ReadOptions };

/** Reads a diary in CSV, TSV or xlsx. Throws an `InputError` that names the place of anything wrong or unclear. */
export async function readCohort(file: string, options: ReadOptions = {}): Promise<Cohort> {
  return (await readStudy(file, options)).cohort;
}

/** Reads patients to predict, with the terms of a saved fit. Those with no recorded day are kept, with an empty diary. */
export async function readNewPatients(
  file: string,
  options: ReadOptions,
  fitted: Pick<Cohort, 'terms' | 'covariates'>,
): Promise<Cohort> {
  // A cohort that was built in code has only terms, and each of them is then a numeric column.
  const covariates = fitted.covariates ?? fitted.terms.slice(1).map((name): Covariate => ({ name, kind: 'number' }));
  return (await readStudy(file, options, covariates)).cohort;
}

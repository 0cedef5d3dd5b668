import { Command } from 'commander';
import { describeReading } from '../io/read/describe.js';
import { readStudy } from '../io/read/reading.js';
import type { Cohort } from '../model/cohort.js';
import { InputError } from '../model/errors.js';
import { builtInModels } from '../model/priors.js';
import { regressionOf } from '../model/regression.js';
import { addInputOptions, readOptionsOf } from './input-options.js';

export function checkCommand(): Command {
  const command = new Command('check')
    .description('show how the files were understood; fits nothing')
    .argument('<diary>', 'a CSV, TSV or xlsx file')
    .option('--json', 'print the terms and every diary as JSON');
  return addInputOptions(command).action(async (file: string, flags: { json?: boolean }) => {
    const reading = await readStudy(file, readOptionsOf(flags));
    const { cohort } = reading;
    process.stdout.write(`${flags.json ? asJson(cohort) : describeReading(reading)}\n`);
    for (const warning of [...cohort.warnings, ...fitObstacles(cohort)]) process.stderr.write(`Warning: ${warning}\n`);
  });
}

function asJson({ terms, patients }: Cohort): string {
  const lines = patients.map(({ id, x, changes, treatments, diary }) =>
    JSON.stringify({ id, x, changes, treatments, diary }),
  );
  return `{"terms":${JSON.stringify(terms)},"patients":[\n${lines.join(',\n')}\n]}`;
}

/** Constant and collinear covariates are read correctly, so they do not fail a check. They would stop a fit. */
function fitObstacles(cohort: Cohort): string[] {
  try {
    regressionOf(cohort, builtInModels.released.delta);
    return [];
  } catch (error) {
    if (error instanceof InputError) return [`A fit would be refused. ${error.message}`];
    throw error;
  }
}

import { randomInt } from 'node:crypto';
import { Command } from 'commander';
import { builtInModels } from '../model/priors.js';
import { refuseTakenFolder, writeSimulation } from '../studies/scenarios/files.js';
import { checkedScenario, SCENARIO_NAMES } from '../studies/scenarios/index.js';

interface Flags {
  scenario: string;
  out: string;
  seed?: number;
  patients?: number;
  days?: number;
  missing?: number;
  clumps?: number;
  overwrite?: boolean;
}

const number = (text: string): number => (text.trim() === '' ? NaN : Number(text));

async function run(flags: Flags): Promise<void> {
  const { scenario: name, patients, days, missing, clumps, out, seed = randomInt(2 ** 31) } = flags;
  const scenario = checkedScenario({ name, patients, days, missing, clumps });
  if (!flags.overwrite) refuseTakenFolder(out);
  const cohort = await writeSimulation(out, scenario, seed, builtInModels.released);
  const allDays = cohort.patients.reduce((total, { diary }) => total + diary.length, 0);
  console.log(`Wrote diary.csv, patients.csv and truth.json to ${out}.`);
  console.log(`Scenario ${name}, seed ${seed}. Patients: ${cohort.patients.length}. Days in all: ${allDays}.`);
}

export function simulateCommand(): Command {
  return new Command('simulate')
    .description('write a simulated cohort, and the truth behind it')
    .option('--scenario <name>', SCENARIO_NAMES.join(', '), 'paper')
    .requiredOption('--out <dir>', 'the folder for diary.csv, patients.csv and truth.json')
    .option('--seed <n>', 'the same seed gives the same files (default: drawn, and recorded)', number)
    .option('--patients <n>', 'how many patients (default: 100; hep-like: 390)', number)
    .option('--days <n>', 'the length of every diary (default: 730; hep-like: 34 to 1,094)', number)
    .option('--missing <share>', 'the share of days that are missing (default: 0.1; hep-like: 0.15)', number)
    .option('--clumps <n>', 'clumps for each clumping patient (default: 1; hep-like: 3)', number)
    .option('--overwrite', 'replace these files if the folder has them')
    .action(run);
}

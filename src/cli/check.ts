import { Command } from 'commander';
import { readCohort } from '../io/read/index.js';
import { addInputOptions, readOptionsOf } from './input-options.js';

export function checkCommand(): Command {
  return addInputOptions(
    new Command('check').description('show how the files were understood').argument('<diary>'),
  ).action(async (file: string, flags: object) =>
    console.log(JSON.stringify(await readCohort(file, readOptionsOf(flags)))),
  );
}

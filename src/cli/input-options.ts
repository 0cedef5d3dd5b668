import type { Command } from 'commander';
import { checkedOptions, OPTION_NAMES, type ReadOptions } from '../io/read/options.js';

const commaList = (text: string): string[] => text.split(',').filter((name) => name.trim() !== '');

export function addInputOptions(command: Command): Command {
  return command
    .option('--id <column>', 'the column of patient ids')
    .option('--time <column>', 'the column of day numbers or dates')
    .option('--event <column>', 'the column of events: 0/1, yes/no, true/false or a count')
    .option('--treatment <column>', 'the column of treatment labels')
    .option('--covariates <a,b>', 'baseline columns (default: none from the diary, all from --patients)', commaList)
    .option('--patients <file>', 'one row a patient; columns start and end, if there, bound the diary')
    .option('--treatments <file>', 'one row a prescription: patient, drug, start, end')
    .option('--absent <missing|no-event>', 'what a day with no row means (default: missing)')
    .option('--date-order <dmy|mdy>', 'needed only when the files leave it open')
    .option('--min-days <n>', 'leave out patients with fewer recorded days (default: 1)', Number)
    .option('--factors <a,b>', 'covariates to read as factors even though they hold numbers', commaList)
    .option('--missing <a,b>', 'further codes that mean a missing value, such as -99', commaList)
    .option('--decimal <point|comma>', 'needed only when a number such as 1,234 leaves it open')
    .option('--encoding <name>', 'the code page of files that are not Unicode, such as windows-1251')
    .option('--sheet <name>', "the diary's sheet, if a workbook has several that could be it")
    .option('--patients-sheet <name>', 'the same for --patients')
    .option('--treatments-sheet <name>', 'the same for --treatments');
}

/** The input options among a command's flags. */
export function readOptionsOf(flags: object): ReadOptions {
  const given = Object.entries(flags).filter(([name]) => (OPTION_NAMES as string[]).includes(name));
  return checkedOptions(Object.fromEntries(given));
}

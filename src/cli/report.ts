import { Command } from 'commander';
import { loadFit, saveReport } from '../io/store/index.js';

export function reportCommand(): Command {
  return new Command('report')
    .description('write report.html again from a saved fit')
    .argument('<dir>', 'the folder that "ictal fit --out" wrote')
    .action(async (folder: string) => console.log(`Wrote ${await saveReport(await loadFit(folder), folder)}`));
}

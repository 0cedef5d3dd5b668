import { Command } from 'commander';

export function filterCommand(): Command {
  return new Command('filter').description('the risk as it looked on each day');
}

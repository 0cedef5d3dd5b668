/** `npm run bench`. docs/performance.md says what it measures, and how. */
import { Command, Option } from 'commander';
import { measure, SECTIONS, type Results, type Section } from './measure.js';
import { bytes, rowsOf, type Row } from './rows.js';

function markdown({ hardware, quick, skipped }: Results, rows: Row[]): string {
  const { processor, cores, threads, memoryBytes, node, adapter = 'none' } = hardware;
  const verdict = ({ met, target }: Row): string =>
    met === undefined ? (target ? 'not judged' : '') : met ? 'met' : 'MISSED';
  const header = ['What', 'Measured', 'Target', 'Verdict'];
  const cells = [header, ...rows.map((row) => [row.what, row.measured, row.target ?? '', verdict(row)])];
  const widths = header.map((_, column) => Math.max(...cells.map((line) => line[column].length)));
  cells.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  return [
    `${processor}, ${threads} threads on ${cores} cores, ${bytes(memoryBytes)}, Node ${node}. WebGPU adapter: ${adapter}.`,
    ...(quick ? ['This is a smoke run on tiny cohorts, so its speeds mean nothing.'] : []),
    ...skipped,
    cells.map((line) => `| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`).join('\n'),
  ].join('\n\n');
}

const options = new Command('npm run bench --')
  .description('Measures the kernels and whole fits against a native baseline, and prints a Markdown table.')
  .addOption(
    new Option('--only <sections...>', 'run these sections, and what they are compared with').choices(SECTIONS),
  )
  .option('--large', 'add the fit of 3,900 patients')
  .option('--quick', 'a smoke run on tiny cohorts, without the sparse ones')
  .option('--json', 'print JSON, with the raw figures too')
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts<{ only?: Section[]; large?: boolean; quick?: boolean; json?: boolean }>();

const leftOut: Section[] = options.quick ? ['sparse', 'large'] : ['large'];
const sections = new Set(options.only ?? SECTIONS.filter((section) => !leftOut.includes(section)));
if (options.large) sections.add('large');
const results = await measure(sections, options.quick ?? false, console.error);
const rows = rowsOf(results);
console.log(options.json ? JSON.stringify({ ...results, rows }, null, 2) : markdown(results, rows));
if (rows.some(({ isCheck, met }) => isCheck && !met)) {
  console.error('A backend and the native baseline gave different answers.');
  process.exitCode = 1;
}

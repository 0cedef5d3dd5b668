/** Has the workers make a fit's report and its largest tables, while the main thread writes the rest. */
import { defineTask, type Workers } from '../../backends/cpu/workers.js';
import { sum } from '../../math/statistics.js';
import { reportHtml } from '../../report/report.js';
import type { Fit } from '../../summaries/fit.js';
import { batched, type Content } from './content.js';
import { bands, type BandsInput } from './daily-csv.js';
import { BANDS_FILE, chainFile, REPORT_FILE } from './layout.js';
import { stanChain, type ChainsInput } from './stan-csv.js';

/** In numbers. A smaller table is not worth sending, and a larger one is written piece by piece, to spare memory. */
const WORTH_SENDING = { least: 2e5, most: 1e7 };

export const reportTask = defineTask(import.meta.url, 'reportTask', (fit: Fit) => [...batched(reportHtml(fit))]);
export const bandsTask = defineTask(import.meta.url, 'bandsTask', (input: BandsInput) => [...batched(bands(input))]);
export const drawsTask = defineTask(
  import.meta.url,
  'drawsTask',
  ({ chain, ...part }: ChainsInput & { chain: number }) => [...batched(stanChain(part, chain))],
);

/** The same files. A table that no worker could make is made here after all, so that the fit is not lost. */
export function* madeAhead(
  workers: Workers,
  fit: Fit,
  files: Iterable<[string, Content]>,
): Generator<[string, Content | Promise<Content>]> {
  const { cohort, paths, chains, densities, summary } = fit;
  const isWorthIt = (numbers: number): boolean => numbers >= WORTH_SENDING.least && numbers <= WORTH_SENDING.most;
  const started = new Map<string, Promise<Content | undefined>>();
  const start = (name: string, pending: Promise<Content>): unknown =>
    started.set(
      name,
      pending.catch(() => undefined),
    );
  if (isWorthIt(9 * sum(cohort.patients.map(({ diary }) => diary.length)))) {
    start(REPORT_FILE, workers.run(reportTask, { ...fit, states: undefined, densities: undefined }));
    if (paths) start(BANDS_FILE, workers.run(bandsTask, { cohort, paths }));
  }
  if (isWorthIt(3 * sum(chains.map(({ patterns }) => patterns.length))))
    chains.forEach((draws, chain) => {
      const own = { chains: { [chain]: draws }, densities: { [chain]: densities?.[chain] } };
      start(chainFile(chain), workers.run(drawsTask, { cohort, ...own, summary: { seed: summary.seed }, chain }));
    });
  for (const [name, content] of files) yield [name, started.get(name)?.then((made) => made ?? content) ?? content];
}

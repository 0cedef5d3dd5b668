/** `--against`: the same work on this code and on another commit's, as ratios of new to old. */
import { join } from 'node:path';
import { readCohort } from '../src/io/read/index.js';
import { InputError } from '../src/model/errors.js';
import { defaultWorkers } from '../src/node/engine.js';
import { packagePath } from '../src/node/package-files.js';
import { builtCheckout } from './builds.js';
import { WORKSTATION_CORES, workstationEstimate } from './estimate.js';
import { measureFit, measureHost, measureSweep, measureSweepHost, type FitOrder, type SweepOrder } from './fits.js';
import { hardwareOf, openGpu, type Results } from './measure.js';
import { bytes, estimateRow, figure, memoryRow, phaseRows, replicatesAMinute, seconds, type Row } from './rows.js';
import { benchCohort, sizeOf } from './sizes.js';

/** The commit that the targets are ratios to: release 0.1.0. */
const TARGETS_COMMIT = '37d4612';

type Order = FitOrder & SweepOrder;
const fitWith = ({ root, workers, cohort, settings }: Order, more = {}, backend?: 'cpu' | 'gpu'): FitOrder => ({
  root,
  workers,
  cohort,
  settings: { ...settings, ...more },
  backend,
});
const sweepWith = ({ root, workers, plan }: Order): SweepOrder => ({ root, workers, plan, backend: 'cpu' });

/** Rows that need the same run share it. */
const RUNS = {
  flooredCpu: (order: Order) => measureFit(fitWith(order, { rareFloor: 1e-4 }, 'cpu')),
  flooredGpu: (order: Order) => measureFit(fitWith(order, { rareFloor: 1e-4 }, 'gpu')),
  fit: (order: Order) => measureFit(fitWith(order)),
  onGpu: (order: Order) => measureFit(fitWith(order, {}, 'gpu')),
  states: (order: Order) => measureFit(fitWith(order, { states: true, paths: true })),
  host: (order: Order) => measureHost(fitWith(order)),
  sweep: (order: Order) => measureSweep(sweepWith(order)),
  sweepHost: (order: Order) => measureSweepHost(sweepWith(order)),
};
type RunName = keyof typeof RUNS;
export type Runs = { [Name in RunName]: Awaited<ReturnType<(typeof RUNS)[Name]>> };
const NEED_ADAPTER: RunName[] = ['flooredGpu', 'onGpu', 'host', 'sweepHost'];

interface Ratio {
  what: string;
  needs: RunName[];
  /** Less is better. */
  cost(runs: Runs): number;
  text?(cost: number): string;
  target?: number;
  /** Further rows on the new code. */
  details?(runs: Runs): Row[];
}

const RATIOS = {
  'floor-cpu': {
    what: 'A fit at floor 1e-4, CPU backend',
    needs: ['flooredCpu'],
    cost: ({ flooredCpu }) => flooredCpu.seconds,
    target: 0.75,
  },
  'floor-gpu': {
    what: 'A fit at floor 1e-4, --backend gpu',
    needs: ['flooredGpu'],
    cost: ({ flooredGpu }) => flooredGpu.seconds,
    target: 0.75,
  },
  default: {
    what: 'A default fit',
    needs: ['fit'],
    cost: ({ fit }) => fit.seconds,
    target: 1,
    details: ({ fit }) => [...phaseRows(fit), memoryRow(fit, 1)],
  },
  host: {
    what: 'Host time that a GPU cannot shorten',
    needs: ['host'],
    cost: ({ host }) => host.hostOnly.seconds,
    target: 0.4,
    details: ({ host }) => phaseRows(host.hostOnly),
  },
  'main-thread': {
    what: "The main thread's CPU time, --backend gpu",
    needs: ['onGpu'],
    cost: ({ onGpu }) => onGpu.threads!.main,
    target: 0.35,
    details: ({ onGpu }) => [memoryRow(onGpu, 1)],
  },
  bytes: {
    what: 'Bytes sent to the device, hardware variant',
    needs: ['host'],
    cost: ({ host }) => host.hostOnly.traffic!.bytesUp,
    text: bytes,
    target: 0.2,
  },
  sweep: {
    what: "A replicate of the paper's study in a sweep, CPU backend",
    needs: ['sweep'],
    cost: ({ sweep }) => sweep.seconds / sweep.replicates,
    target: 0.6,
    details: ({ sweep }) => [
      { what: '· replicates a minute', measured: figure(replicatesAMinute(sweep)) },
      memoryRow(sweep, 1),
    ],
  },
  'sweep-host': {
    what: "A replicate's host time",
    needs: ['sweepHost'],
    cost: ({ sweepHost }) => sweepHost.seconds / sweepHost.replicates,
    target: 0.35,
  },
  states: {
    what: 'The time that --states adds',
    needs: ['fit', 'states'],
    cost: ({ fit, states }) => states.seconds - fit.seconds,
    target: 0.25,
  },
  workstation: {
    what: `Workstation GPU with ${WORKSTATION_CORES[0]} cores: an estimate, against the old code's`,
    needs: ['host'],
    cost: ({ host }) => workstationEstimate(host.hostOnly, WORKSTATION_CORES[0]).total,
    details: ({ host }) => WORKSTATION_CORES.map((cores) => estimateRow(host.hostOnly, cores)),
  },
} satisfies Record<string, Ratio>;

type RatioName = keyof typeof RATIOS;
export const RATIO_NAMES = Object.keys(RATIOS) as RatioName[];

/** Each side has its runs for each round, and is given its best round. */
export function ratioRows(names: RatioName[], sides: Record<'old' | 'new', Runs[]>): Row[] {
  return names.flatMap((name) => {
    const { what, cost, text = seconds, target, details }: Ratio = RATIOS[name];
    const [old, now] = [sides.old, sides.new].map((rounds) => rounds.reduce((a, b) => (cost(b) < cost(a) ? b : a)));
    // A difference of two timings can come out at or below zero.
    const ratio = cost(old) > 0 && cost(now) >= 0 ? cost(now) / cost(old) : null;
    const row = {
      what,
      measured: `${figure(ratio)}: ${text(cost(now))} against ${text(cost(old))}`,
      ...(target && {
        target: `at most ${target} of ${TARGETS_COMMIT}`,
        met: ratio === null ? undefined : ratio <= target,
      }),
    };
    return [row, ...(details?.(now) ?? [])];
  });
}

export interface AgainstOptions {
  against?: string;
  rows?: RatioName[];
  diary?: string;
  patients?: string;
  rounds?: number;
  quick?: boolean;
}

export async function compareWith(
  commit: string,
  { rows: wanted = RATIO_NAMES, diary, patients, rounds = 1, quick = false }: AgainstOptions,
  say: (line: string) => void,
): Promise<Pick<Results, 'formatVersion' | 'quick' | 'hardware' | 'skipped'> & { sides: object; rows: Row[] }> {
  if (patients !== undefined && diary === undefined) throw new InputError('--patients needs --diary.');
  const cohort = diary === undefined ? benchCohort('fit', quick) : await readCohort(diary, { patients });
  const { root, settings, plan } = sizeOf(quick);
  const roots = { old: join(builtCheckout(commit, say), 'dist'), new: packagePath(root) };

  const needsAdapter = (name: RatioName): boolean => RATIOS[name].needs.some((run) => NEED_ADAPTER.includes(run));
  const skipped: string[] = [];
  const gpu = wanted.some(needsAdapter) ? await openGpu(skipped) : undefined;
  await gpu?.close();
  const names = wanted.filter((name) => gpu || !needsAdapter(name));

  const sides = { old: [] as Runs[], new: [] as Runs[] };
  const order = { cohort, settings, plan, workers: quick ? 1 : defaultWorkers() };
  for (let round = 0; round < rounds; round++) {
    for (const run of new Set(names.flatMap((name): RunName[] => RATIOS[name].needs))) {
      // The sides take turns, so that a slow spell of the machine falls on both.
      for (const side of ['old', 'new'] as const) {
        say(`Measuring: ${run}, ${side === 'old' ? commit : 'this code'}`);
        sides[side][round] = { ...sides[side][round], [run]: await RUNS[run]({ ...order, root: roots[side] }) };
      }
    }
  }
  const rows = ratioRows(names, sides).map((row) => (quick ? { ...row, met: undefined } : row));
  skipped.push(`Each ratio is this code's cost over that of ${commit}.`);
  return { formatVersion: 1, quick, hardware: hardwareOf(gpu?.adapter), skipped, sides, rows };
}

/** Whole fits, each in a process of its own. */
import { fork } from 'node:child_process';
import { isDeepStrictEqual } from 'node:util';
import type { FitSettings } from '../src/analysis/options.js';
import type { Traffic } from '../src/backends/gpu/session.js';
import { maximum, sum } from '../src/math/statistics.js';
import type { Cohort } from '../src/model/cohort.js';
import type { Summary } from '../src/summaries/summary.js';

export interface FitOrder {
  /** The folder that the product is loaded from. */
  root: 'dist' | 'src';
  cohort: Cohort;
  settings: FitSettings;
  workers: number;
  backend?: 'gpu';
}

interface Costs {
  /** Seconds by phase. */
  phases: Record<string, number>;
  cpuSeconds: number;
  peakBytes: number;
  reportBytes: number;
  similarityBytes: number;
  traffic?: Traffic;
}

/** The tallies that the device gave for each job. */
type Recording = Map<string, Float32Array[]>;

interface Reply extends Costs {
  summary: Summary;
  recording?: Recording;
}

export interface FitResult extends Costs {
  backend: string;
  patients: number;
  patientDays: number;
  seconds: number;
  particleSteps: number;
  /** The worst over δ's coefficients, and null if one is not defined. */
  essBulk: number | null;
  rhat: number | null;
  largestMcse: number;
  warnings: string[];
}

function runProcess(order: FitOrder & { records?: boolean; recording?: Recording }): Promise<Reply> {
  const child = fork(new URL('./fit-process.mjs', import.meta.url), {
    execArgv: order.root === 'src' ? ['--import', import.meta.resolve('tsx')] : [],
    serialization: 'advanced',
    stdio: ['ignore', 2, 2, 'ipc'],
  });
  child.send(order);
  return new Promise((resolve, reject) => {
    let reply: Reply | undefined;
    child.on('message', (message) => (reply = message as Reply));
    child.on('error', reject);
    child.on('close', (code, signal) =>
      reply && code === 0 ? resolve(reply) : reject(new Error(`The fit's process ended with ${signal ?? code}.`)),
    );
  });
}

function resultOf({ patients }: Cohort, { summary, ...costs }: Omit<Reply, 'recording'>): FitResult {
  const worst = (field: 'essBulk' | 'rhat', pick: (...values: number[]) => number): number | null =>
    summary.delta.some((term) => term[field] === null) ? null : pick(...summary.delta.map((term) => term[field]!));
  return {
    backend: summary.backend,
    patients: patients.length,
    patientDays: sum(patients.map(({ diary }) => diary.length)),
    seconds: sum(Object.values(costs.phases)),
    particleSteps: summary.details.particleSteps as number,
    essBulk: worst('essBulk', Math.min),
    rhat: worst('rhat', Math.max),
    largestMcse: maximum(summary.patients.flatMap(({ mcse }) => mcse)),
    warnings: summary.warnings,
    ...costs,
  };
}

export const measureFit = async (order: FitOrder): Promise<FitResult> =>
  resultOf(order.cohort, await runProcess(order));

/**
 * A fit on the GPU, and the same fit again on a device that takes no time and hands back the first one's tallies. What
 * the second still takes is the time that no GPU can shorten.
 */
export async function measureHost(order: FitOrder): Promise<{ onDevice: FitResult; hostOnly: FitResult }> {
  const { recording, ...first } = await runProcess({ ...order, backend: 'gpu', records: true });
  const second = await runProcess({ ...order, recording });
  if (!isDeepStrictEqual(first.summary.patients, second.summary.patients)) {
    throw new Error('The replayed fit differs from the recorded one.');
  }
  return { onDevice: resultOf(order.cohort, first), hostOnly: resultOf(order.cohort, second) };
}

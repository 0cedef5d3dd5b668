/** Runs native/paper.cpp. */
import { recordWords, type Dynamics } from '../src/backends/paper/day-rows.js';
import type { FilterRun } from '../src/backends/paper/filters.js';
import * as layout from '../src/backends/paper/layout.js';
import { packRuns } from '../src/backends/paper/pack.js';
import { braces, runProgram } from './native.js';

function constantsOf({ size, initialMean, transitions, noiseRoots }: Dynamics): string {
  return [
    ...Object.entries({ ...layout, SIZE: size }).map(([name, value]) => `constexpr int ${name} = ${value};`),
    `constexpr float INITIAL_MEAN[SIZE] = ${braces(initialMean)};`,
    `constexpr float TRANSITIONS[2][SIZE][SIZE] = ${braces(transitions)};`,
    `constexpr float NOISE_ROOTS[3][SIZE][SIZE] = ${braces(noiseRoots)};`,
  ].join('\n');
}

/** The runs' records, but for the effective size, and the seconds that the filters alone took. */
export function runNative(
  dynamics: Dynamics,
  runs: FilterRun[],
  { particles, streams, threads }: { particles: number; streams: number; threads: number },
): { records: Float32Array[]; seconds: number; cpuSeconds: number } {
  const { table, rows, unpack } = packRuns(runs, recordWords(dynamics));
  const args = [particles, streams, threads, runs.length];
  const { output, ...time } = runProgram('paper', constantsOf(dynamics), args, [table, rows]);
  return { records: unpack(output), ...time };
}

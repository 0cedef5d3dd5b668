/** Builds and runs native/paper.cpp. */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { recordWords, type Dynamics } from '../src/backends/paper/day-rows.js';
import type { FilterRun } from '../src/backends/paper/filters.js';
import * as layout from '../src/backends/paper/layout.js';
import { packRuns } from '../src/backends/paper/pack.js';
import { packagePath } from '../src/node/package-files.js';

const FLAGS = ['-O3', '-std=c++17', '-pthread', '-ffp-contract=fast', '-fno-math-errno', '-Wno-psabi'];
const VECTOR_FLAGS = process.arch === 'x64' ? ['-mavx2', '-mfma'] : [];

function constantsOf({ size, initialMean, transitions, noiseRoots }: Dynamics): string {
  const braces = (value: unknown): string => JSON.stringify(value).replaceAll('[', '{').replaceAll(']', '}');
  return [
    ...Object.entries({ ...layout, SIZE: size }).map(([name, value]) => `constexpr int ${name} = ${value};`),
    `constexpr float INITIAL_MEAN[SIZE] = ${braces(initialMean)};`,
    `constexpr float TRANSITIONS[2][SIZE][SIZE] = ${braces(transitions)};`,
    `constexpr float NOISE_ROOTS[3][SIZE][SIZE] = ${braces(noiseRoots)};`,
  ].join('\n');
}

function build(dynamics: Dynamics): string {
  const constants = constantsOf(dynamics);
  const [source, header] = ['paper.cpp', 'simd.h'].map((name) => packagePath(`bench/native/${name}`));
  const hash = createHash('sha256').update([constants, FLAGS, readFileSync(source), readFileSync(header)].join());
  const program = packagePath(`.cache/native/paper-${hash.digest('hex').slice(0, 16)}`);
  if (existsSync(program)) return program;
  mkdirSync(packagePath('.cache/native'), { recursive: true });
  writeFileSync(`${program}.h`, constants);
  const output = `${program}.${process.pid}`;
  execFileSync(process.env.CXX ?? 'g++', [...FLAGS, ...VECTOR_FLAGS, '-include', `${program}.h`, source, '-o', output]);
  renameSync(output, program);
  return program;
}

/** The runs' records, but for the effective size, and the seconds that the filters alone took. */
export function runNative(
  dynamics: Dynamics,
  runs: FilterRun[],
  { particles, streams, threads }: { particles: number; streams: number; threads: number },
): { records: Float32Array[]; seconds: number; cpuSeconds: number } {
  const { table, rows, unpack } = packRuns(runs, recordWords(dynamics));
  const output = execFileSync(build(dynamics), [particles, streams, threads, runs.length].map(String), {
    input: Buffer.concat([new Uint8Array(table.buffer), new Uint8Array(rows.buffer)]),
    maxBuffer: Infinity,
  });
  const floats = new Float32Array(Uint8Array.from(output).buffer);
  return { records: unpack(floats.subarray(2)), seconds: floats[0], cpuSeconds: floats[1] };
}

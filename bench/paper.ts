/** The speed of Algorithm 2 on a backend and in C++, their agreement, and the pace of the whole published sampler. */
import type { Engine } from '../src/backends/engine.js';
import { dynamicsOf, pathRows } from '../src/backends/paper/day-rows.js';
import type { FilterRun } from '../src/backends/paper/filters.js';
import { openFilters } from '../src/backends/paper/index.js';
import { CPU_STREAMS } from '../src/backends/paper/layout.js';
import { proposalOf } from '../src/backends/paper/records.js';
import { dot } from '../src/math/matrix.js';
import { seedKey, subkey } from '../src/math/random.js';
import { maximum, range, sum } from '../src/math/statistics.js';
import type { Cohort } from '../src/model/cohort.js';
import { patternCount } from '../src/model/model.js';
import { builtInModels } from '../src/model/priors.js';
import { regressionOf } from '../src/model/regression.js';
import { staticProbit } from '../src/model/static-probit.js';
import { paperDefaults, runPaperSampler } from '../src/samplers/paper/sampler.js';
import { runNative } from './paper-native.js';

export interface Speed {
  steps: number;
  seconds: number;
  /** Of all threads. It tells more than `seconds` on a machine that is doing other work. */
  cpuSeconds: number;
  stepsASecond: number;
}

const model = builtInModels.released;
const dynamics = dynamicsOf(model.state, 'path');
const { particles } = paperDefaults;

export async function timed<Result>(
  work: () => Promise<Result>,
): Promise<{ result: Result; seconds: number; cpuSeconds: number }> {
  const [started, usage] = [performance.now(), process.cpuUsage()];
  const result = await work();
  const { user, system } = process.cpuUsage(usage);
  return { result, seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
}

/** One proposal for each patient at the static estimate, on the first `mostDays` of the diary. */
function proposalRuns(cohort: Cohort, mostDays = Infinity): FilterRun[] {
  const regression = regressionOf(cohort, model.delta);
  const { mode } = staticProbit(regression, cohort.patients);
  return cohort.patients.map((whole, index) => {
    const diary = whole.diary.slice(0, mostDays);
    const rows = pathRows(model.state, {
      ...whole,
      diary,
      changes: whole.changes.filter((day) => day <= diary.length),
    });
    const key = subkey(seedKey(1), index);
    return { days: diary.length, rows, m: dot(regression.rows[index], mode), key, pick: (key[0] >>> 8) / 2 ** 24 };
  });
}

function speedOf(runs: FilterRun[], { seconds, cpuSeconds }: { seconds: number; cpuSeconds: number }): Speed {
  const steps = particles * sum(runs.map(({ days }) => days));
  return { steps, seconds, cpuSeconds, stepsASecond: steps / seconds };
}

/** One chain's proposals for the cohort, from upload to read-back. The second of two rounds is timed. */
export async function algorithm2Speed(engine: Engine, cohort: Cohort): Promise<Speed> {
  const [runs, filters] = [proposalRuns(cohort), openFilters(engine, model.state, 'path', paperDefaults)];
  await filters.run(runs);
  const time = await timed(() => filters.run(runs));
  filters.close();
  return speedOf(runs, time);
}

/** The same work in native/paper.cpp, which needs g++. */
export function nativeAlgorithm2Speed(cohort: Cohort, threads: number): Speed {
  const runs = proposalRuns(cohort);
  return speedOf(runs, runNative(dynamics, runs, { particles, streams: CPU_STREAMS, threads }));
}

export interface Agreement {
  /** The share of diaries on whose first three days both drew the same path, to 0.001. */
  samePaths: number;
  /** The mean difference of whole diaries' log-evidence, in its standard errors. */
  evidenceZ: number;
  agrees: boolean;
}

/**
 * Both draw the same random numbers, but once rounding gives a particle another parent they part ways. So paths are
 * compared over a few days, and whole diaries in the mean.
 */
export async function algorithm2Agreement(engine: Engine, cohort: Cohort): Promise<Agreement> {
  const filters = openFilters(engine, model.state, 'path', paperDefaults);
  const both = async (runs: FilterRun[]): Promise<ReturnType<typeof proposalOf>[][]> => {
    const native = runNative(dynamics, runs, { particles, streams: filters.streams, threads: engine.workers.size });
    return (await filters.run(runs)).map((records, index) =>
      [records, native.records[index]].map((each) => proposalOf(each, cohort.patients[index].id)),
    );
  };
  const [starts, wholes] = [await both(proposalRuns(cohort, 3)), await both(proposalRuns(cohort))];
  filters.close();
  const same = starts.filter(([a, b]) => maximum(a.gamma.map((value, day) => Math.abs(value - b.gamma[day]))) < 1e-3);
  const differences = wholes.map(([a, b]) => a.logEvidence - b.logEvidence);
  // The 1e-3 stands for rounding, which is all that is left when no run parts ways.
  const evidenceZ = sum(differences) / Math.sqrt(sum(differences.map((difference) => difference ** 2 + 1e-3 ** 2)));
  const samePaths = same.length / starts.length;
  return { samePaths, evidenceZ, agrees: samePaths >= 0.75 && Math.abs(evidenceZ) < 4 };
}

/** Times whole iterations of one chain, after one to warm up, and extrapolates to the paper's 67,500. */
export async function paperSamplerPace(
  engine: Engine,
  cohort: Cohort,
  iterations = 1,
): Promise<{ secondsAnIteration: number; extrapolatedSeconds: number }> {
  const regression = regressionOf(cohort, model.delta);
  const staticFit = staticProbit(regression, cohort.patients);
  // The work does not depend on g(l) or on the start.
  const even = cohort.patients.map(() => range(patternCount(model)).map(() => 1 / patternCount(model)));
  const startPaths = cohort.patients.map(({ diary }) => new Float64Array(diary.length));
  const ends: number[] = [];
  const onProgress = ({ notice }: { notice?: string }): unknown => notice ?? ends.push(performance.now() / 1000);
  await runPaperSampler(
    { engine, model, cohort, regression, staticFit, key: seedKey(1), onProgress },
    { ...paperDefaults, chains: 1, iterations: iterations + 1, burnIn: 0, thin: 1 },
    { prior: even, priorRelativeError: even, startPaths },
  );
  const secondsAnIteration = (ends[iterations] - ends[0]) / iterations;
  return {
    secondsAnIteration,
    extrapolatedSeconds: secondsAnIteration * paperDefaults.chains * paperDefaults.iterations,
  };
}

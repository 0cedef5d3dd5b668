/**
 * Assumed-density filtering under g (Minka 2001, "Expectation propagation for approximate Bayesian inference", §2). The
 * state is kept Gaussian, N(a, P), by matching two moments after each day. With μ = m + z'a, S = 1 + z'Pz and s = ±1:
 *
 *     Pr(y | the days before) = Φ(u)     u = sμ/√S     λ = φ(u)/Φ(u)
 *     a ← a + Pz · sλ/√S                 P ← P - Pzz'P · λ(λ + u)/S
 *
 * It draws nothing, so its evidence is smooth in m and in the variances.
 */
import { Kalman, paddedSize } from '../../backends/cpu/kalman.js';
import {
  defineTask,
  mapLimited,
  queueDepth,
  type Task,
  type TaskHost,
  type Workers,
} from '../../backends/cpu/workers.js';
import { inverseMills, logNormalCdf, normalCdf } from '../../math/normal.js';
import { sum } from '../../math/statistics.js';
import { diarySigns, groupsByDays, type Patient } from '../../model/cohort.js';
import { changeFlags, designOf, loadings } from '../../model/design.js';
import type { StateModel } from '../../model/model.js';

type Steps = Record<'forecastDay' | 'observeDay', (...values: number[]) => void>;

/** log g(y | m) for one patient of a group. `risk` is filled with each day's Pr(y = 1 | the days before). */
type Filter = (patient: number, m: number, risk?: Float64Array) => number;

const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;

/** The diaries are laid end to end in one `Kalman`, which costs more to make than a short diary does to filter. */
function openFilter(host: TaskHost, state: StateModel, patients: readonly Patient[]): Filter {
  const stride = paddedSize(state.z.length);
  const starts = [0];
  for (const { diary } of patients) starts.push(starts.at(-1)! + diary.length);
  const isChange = new Uint8Array(starts.at(-1)!);
  patients.forEach((patient, index) => isChange.set(changeFlags(designOf(patient)), starts[index]));
  const kalman = new Kalman(host, [state.G, state.Gstar], isChange, 6 * stride * stride);
  patients.forEach((patient, index) =>
    loadings(state, designOf(patient), kalman.loadings.subarray(starts[index] * stride, starts[index + 1] * stride)),
  );
  const signs = patients.map(({ diary }) => diarySigns(diary));
  const [mean, moments] = [kalman.array(stride), kalman.array(2)];
  const [meanAt, momentsAt] = [mean.byteOffset, moments.byteOffset];
  const [initialAt, noiseAt] = [[state.initialCovariance], [state.W, state.Wstar]].map(
    (matrices) => kalman.squares(...matrices).byteOffset,
  );
  const squaresAt = [0, 1].map(() => kalman.array(stride * stride).byteOffset);
  const { forecastDay, observeDay } = host.kernel<Steps>('kalman');

  return (patient, m, risk) => {
    const own = signs[patient];
    const start = starts[patient];
    mean.set(state.initialMean);
    let logEvidence = 0;
    for (let day = 0, before = initialAt; day < own.length; before = squaresAt[day++ & 1]) {
      forecastDay(start + day, meanAt, before, squaresAt[day & 1], noiseAt, momentsAt);
      const scale = 1 / Math.sqrt(1 + moments[1]);
      const margin = (m + moments[0]) * scale;
      if (risk) risk[day] = normalCdf(margin);
      if (own[day] === 0) continue;
      const u = own[day] * margin;
      const mills = inverseMills(u);
      logEvidence += u < 8 ? -(u * u) / 2 - LOG_ROOT_TWO_PI - Math.log(mills) : logNormalCdf(u);
      observeDay(meanAt, squaresAt[day & 1], own[day] * mills * scale, mills * (mills + u) * scale * scale);
    }
    return logEvidence;
  };
}

interface Group {
  state: StateModel;
  patients: readonly Patient[];
  m: number[];
}

/** log g(y | m), its derivative in m, and minus its second derivative. */
export interface Evidence {
  value: number;
  slope: number;
  information: number;
}

const STEP = 1e-3;

export const logEvidenceTask = defineTask(import.meta.url, 'logEvidenceTask', ({ state, patients, m }: Group, host) => {
  const filter = openFilter(host, state, patients);
  return m.map((own, patient) => filter(patient, own));
});

export const evidenceTask = defineTask(import.meta.url, 'evidenceTask', ({ state, patients, m }: Group, host) => {
  const filter = openFilter(host, state, patients);
  return m.map((own, patient): Evidence => {
    const [below, value, above] = [own - STEP, own, own + STEP].map((at) => filter(patient, at));
    return { value, slope: (above - below) / (2 * STEP), information: (2 * value - above - below) / STEP ** 2 };
  });
});

export const dayAheadTask = defineTask(import.meta.url, 'dayAheadTask', ({ state, patients, m }: Group, host) => {
  const filter = openFilter(host, state, patients);
  return m.map((own, patient) => {
    const risk = new Float64Array(patients[patient].diary.length);
    filter(patient, own, risk);
    return risk;
  });
});

const MOST_DAYS_A_GROUP = 20_000;

/** Runs one of the tasks above for every patient, each at their own m. */
export async function filterCohort<Result>(
  workers: Workers,
  task: Task<Group, Result[]>,
  state: StateModel,
  patients: readonly Patient[],
  m: ArrayLike<number>,
): Promise<Result[]> {
  const daysEach = Math.min(MOST_DAYS_A_GROUP, sum(patients.map(({ diary }) => diary.length)) / workers.size);
  const groups = groupsByDays(patients, daysEach).map((group) => ({
    patients: group.map((index) => patients[index]),
    m: group.map((index) => m[index]),
  }));
  return (await mapLimited(groups, queueDepth(workers), (group) => workers.run(task, { state, ...group }))).flat();
}

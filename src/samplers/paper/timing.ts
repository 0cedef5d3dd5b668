/** How long a run will take, and how far it has come. */
import { pathRows } from '../../backends/paper/day-rows.js';
import type { FilterRun } from '../../backends/paper/filters.js';
import { openFilters } from '../../backends/paper/index.js';
import { dot } from '../../math/matrix.js';
import { range, sum } from '../../math/statistics.js';
import { roughDuration } from '../../model/words.js';
import type { Problem } from '../problem.js';
import type { PaperSettings } from './settings.js';

const PHASE = 'Running the published sampler';
const TRIAL_SECONDS = 0.6;
const TIMED_SECONDS = 3;

export const now = (): number => performance.now() / 1000;

/** The seconds that a day of one filter takes, from ever larger samples of runs until one takes long enough to tell. */
export async function secondsADay(
  { engine, model, cohort, regression, staticFit, signal }: Problem,
  settings: PaperSettings,
): Promise<number> {
  const filters = openFilters(engine, model.state, 'path', settings);
  const runsOf = (patient: number): FilterRun[] => {
    const [person, m] = [cohort.patients[patient], dot(regression.rows[patient], staticFit.mode)];
    const rows = pathRows(model.state, person);
    return range(settings.chains).map((chain) => ({
      days: person.diary.length,
      rows,
      m,
      key: [patient, chain],
      pick: 0,
    }));
  };
  const secondsOf = async (runs: FilterRun[]): Promise<number> => {
    const started = now();
    await filters.run(runs, signal);
    return now() - started;
  };
  try {
    const patients = cohort.patients.length;
    for (let count = 1; ; count = Math.min(3 * count, patients)) {
      const runs = range(count).flatMap((index) => runsOf(Math.floor((index * patients) / count)));
      // A first pass pays for compiling and for memory, so the second counts.
      if ((await secondsOf(runs)) < TRIAL_SECONDS && count < patients) continue;
      const seconds = await secondsOf(runs);
      if (seconds > TRIAL_SECONDS / 2 || count === patients) return seconds / sum(runs.map(({ days }) => days));
    }
  } finally {
    filters.close();
  }
}

/** Reports each iteration, and says once how long the rest will take. */
export class Reporter {
  private readonly times: number[] = [];
  private hasAnnounced = false;

  constructor(
    private readonly problem: Problem,
    private readonly iterations: number,
    private readonly resumedAt: number,
  ) {}

  private announce(iteration: number, secondsEach: number): void {
    const left = this.iterations - iteration;
    const resumed = this.resumedAt ? `Resumed after iteration ${this.resumedAt}. ` : '';
    const notice =
      `${resumed}The published sampler will take ${roughDuration(left * secondsEach)} for the ${left} iterations ` +
      `that are left of ${this.iterations}.`;
    this.hasAnnounced = true;
    this.problem.onProgress?.({ phase: PHASE, fraction: iteration / this.iterations, notice });
  }

  finished(iteration: number): void {
    this.problem.onProgress?.({ phase: PHASE, fraction: iteration / this.iterations });
    if (this.hasAnnounced) return;
    const timed = this.times.push(now()) - 1;
    if (timed === 0 || (now() - this.times[0] < TIMED_SECONDS && 5 * timed < this.iterations - this.resumedAt)) return;
    // The earlier half is left out, since the code is still being compiled then.
    const half = Math.floor(timed / 2);
    this.announce(iteration, (now() - this.times[half]) / (timed - half));
  }
}

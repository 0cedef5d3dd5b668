/** How long the population chains run. */
import { essBulk, rhat } from '../../math/diagnostics.js';
import { clamp, maximum, range } from '../../math/statistics.js';
import { InputError } from '../../model/errors.js';
import { keptDraws, type Schedule } from '../problem.js';

const KEPT = 1000;
const WANTED_EFFECTIVE = 1100;
const WANTED_RHAT = 1.008;
/** Chains are not lengthened past this many updates of a patient each. */
const MOST_UPDATES = 1e7;
const LEAST_KEPT = 4;

/** For the runs that only steer the particles. */
export const STEERING: Schedule = { chains: 4, iterations: 250, burnIn: 80, thin: 1 };

export function scheduleFor(patients: number, given: Partial<Schedule>): Schedule {
  // Small cohorts mix more slowly, and their iterations are cheap.
  const usualThin = clamp(Math.round(200 / patients), 1, 3);
  const burnIn = given.burnIn ?? Math.min(300, Math.floor((given.iterations ?? Infinity) / 4));
  const thin =
    given.thin ?? (given.iterations ? Math.max(1, Math.floor((given.iterations - burnIn) / KEPT)) : usualThin);
  const schedule = { chains: given.chains ?? 4, iterations: given.iterations ?? burnIn + KEPT * thin, burnIn, thin };
  if (keptDraws(schedule) < LEAST_KEPT) {
    throw new InputError(
      `--iterations ${schedule.iterations} with --burn-in ${burnIn} and --thin ${thin} keeps fewer than ${LEAST_KEPT} draws a chain.`,
    );
  }
  return schedule;
}

/** A longer schedule, if the chains have not mixed well enough and may run on. `draws` holds each chain's rows of δ. */
export function lengthened(
  schedule: Schedule,
  patients: number,
  draws: number[][][],
  errorOverTolerance: number,
): Schedule | undefined {
  const shortfalls = range(draws[0][0].length).map((term) => {
    const chains = draws.map((rows) => rows.map((row) => row[term]));
    const wanted = (WANTED_EFFECTIVE * Math.min(schedule.chains, 4)) / 4;
    // A constant δ has neither figure, and needs no more draws.
    return Math.max(wanted / essBulk(chains), (rhat(chains) - 1) / (WANTED_RHAT - 1)) || 0;
  });
  const shortfall = maximum([...shortfalls, errorOverTolerance ** 2]);
  const factor = Math.min(
    Math.ceil(1.5 * shortfall),
    8,
    Math.floor(MOST_UPDATES / (patients + 20) / schedule.iterations),
  );
  if (shortfall <= 1 || factor < 2) return undefined;
  return {
    ...schedule,
    iterations: factor * schedule.iterations,
    burnIn: factor * schedule.burnIn,
    thin: factor * schedule.thin,
  };
}

import { Intervals } from '../backends/cpu/bands.js';
import type { TaskHost } from '../backends/cpu/workers.js';
import { Random, type Key } from '../math/random.js';
import type { Patient } from '../model/cohort.js';
import { designOf } from '../model/design.js';
import type { Model } from '../model/model.js';
import type { PathDraws } from '../samplers/posterior.js';
import { checkDraws, type Band } from './paths.js';
import { StateSmoother } from './smoother.js';

/** The states θ of one patient. Each array holds a row of the model's components for each day. */
export interface StateSummary extends Band {
  /** A few whole draws of θ(1..T). */
  draws: Float32Array[];
}

const KEPT_DRAWS = 10;

/** `key` must be this patient's own. */
export function summariseStates(
  host: TaskHost,
  model: Model,
  patient: Patient,
  draws: PathDraws,
  key: Key,
): StateSummary {
  checkDraws(patient, draws);
  const { count, days, gamma } = draws;
  const smoother = new StateSmoother(model.state, designOf(patient));
  const random = new Random(key);
  const theta = new Float64Array(days * model.state.z.length);
  const intervals = new Intervals(host, theta.length, count);
  const meanPath = new Float64Array(days);
  const kept: Float32Array[] = [];
  for (let draw = 0; draw < count; draw++) {
    const path = gamma.subarray(draw * days, (draw + 1) * days);
    for (let day = 0; day < days; day++) meanPath[day] += path[day] / count;
    smoother.draw(path, random, theta);
    intervals.add(theta);
    if (draw >= (kept.length * count) / KEPT_DRAWS) kept.push(new Float32Array(theta));
  }
  smoother.mean(meanPath, theta);
  const mean = new Float32Array(theta);
  if (!mean.every(Number.isFinite)) throw new Error(`The states of patient ${patient.id} are not finite.`);
  return {
    mean,
    lower: mean.map((_, entry) => intervals.lower(entry)),
    upper: mean.map((_, entry) => intervals.upper(entry)),
    draws: kept,
  };
}

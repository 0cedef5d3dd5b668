/**
 * Expectation propagation (Minka 2001): a Gaussian site for each day's probit likelihood. Poor sites raise the
 * variance, and add no bias.
 */
import { defineTask } from '../../backends/cpu/workers.js';
import { inverseMills, normalQuantile } from '../../math/normal.js';
import { diarySigns, type Patient } from '../../model/cohort.js';
import { designOf } from '../../model/design.js';
import type { StateModel } from '../../model/model.js';
import { Guide } from './guide.js';
import { processOf, type Process } from './process.js';

/** exp(ν η - τ η²/2) on η = m + γ, where the data pin the path, so that sites fitted at one m serve its neighbours. */
export interface Sites {
  m: number;
  tau: Float32Array;
  nu: Float32Array;
  /** The approximate posterior standard deviation of γ. */
  sd: Float32Array;
}

const FIRST_DAMPING = 0.85;
const MOST_SWEEPS = 60;
/** Done when no day's mean, or standard deviation, moved by more than this share of its standard deviation. */
const SETTLED = 0.04;
const START_WINDOW = 30;

/** ν for y = γ - priorMean at this m. It is 0 on any days past the diary. */
export function centredNu({ priorMean }: Process, { tau, nu }: Pick<Sites, 'tau' | 'nu'>, m: number): Float64Array {
  const centred = new Float64Array(priorMean.length);
  for (let day = 0; day < tau.length; day++) centred[day] = nu[day] - tau[day] * (m + priorMean[day]);
  return centred;
}

/** Moves a day's site toward the one that matches the moments of cavity × likelihood. */
function updateSite(sites: Sites, day: number, sign: number, mean: number, variance: number, damping: number): void {
  const spread = Math.sqrt(1 + variance);
  const margin = (sign * mean) / spread;
  const mills = inverseMills(margin);
  const curvature = Math.min(Math.max(mills * (mills + margin), 0), 1) / (1 + variance);
  const scale = 1 / (1 - curvature * variance);
  sites.tau[day] += damping * (scale * curvature - sites.tau[day]);
  sites.nu[day] += damping * (scale * ((sign * mills) / spread + mean * curvature) - sites.nu[day]);
}

/**
 * Starting sites, around the running event rate. From flat ones, each day's first update would ignore its neighbours
 * and overshoot.
 */
function startingSites(signs: Int8Array, m: number): Sites {
  const days = signs.length;
  const sites = { m, tau: new Float32Array(days), nu: new Float32Array(days), sd: new Float32Array(days) };
  let events = 0;
  let recorded = 0;
  for (let day = -START_WINDOW; day < days; day++) {
    const entering = day + START_WINDOW < days ? signs[day + START_WINDOW] : 0;
    const leaving = day > START_WINDOW ? signs[day - START_WINDOW - 1] : 0;
    events += Number(entering > 0) - Number(leaving > 0);
    recorded += Math.abs(entering) - Math.abs(leaving);
    if (day >= 0 && signs[day] !== 0)
      updateSite(sites, day, signs[day], normalQuantile((events + 0.25) / (recorded + 0.5)), 0.1, 1);
  }
  return sites;
}

export function fitSites(process: Process, diary: string, m: number, from?: Sites): Sites {
  const signs = diarySigns(diary);
  const sites = from ? { m, tau: from.tau.slice(), nu: from.nu.slice(), sd: from.sd.slice() } : startingSites(signs, m);
  let previous: Float64Array = new Float64Array(process.days).fill(Infinity);
  let damping = FIRST_DAMPING;
  let lastChange = Infinity;
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    const guide = new Guide(process, sites.tau);
    const means = guide.meanPath(centredNu(process, sites, m));
    const variances = guide.variances();
    let change = 0;
    for (let day = 0; day < process.days; day++) {
      const sd = Math.sqrt(variances[day]);
      if (sd > 1e-6)
        change = Math.max(change, Math.abs(means[day] - previous[day]) / sd, Math.abs(sites.sd[day] / sd - 1));
      sites.sd[day] = sd;
    }
    change /= damping;
    if (sweep > 2 && change > 0.95 * lastChange) damping = Math.max(0.1, damping * 0.7);
    for (let day = 0; day < process.days; day++) {
      if (signs[day] === 0) continue;
      const cavityScale = 1 / Math.max(1 - sites.tau[day] * variances[day], 1e-6);
      const cavityMean = (m + process.priorMean[day] + means[day] - sites.nu[day] * variances[day]) * cavityScale;
      updateSite(sites, day, signs[day], cavityMean, variances[day] * cavityScale, damping);
    }
    if (change * FIRST_DAMPING < SETTLED) break;
    previous = means;
    lastChange = change;
  }
  return sites;
}

export interface SitesInput {
  state: StateModel;
  patient: Patient;
  m: number;
  from?: Sites;
}

export const sitesTask = defineTask(import.meta.url, 'sitesTask', ({ state, patient, m, from }: SitesInput, host) =>
  fitSites(processOf(host, state, designOf(patient)), patient.diary, m, from),
);

/** E[γ | y] at the sites' m, as expectation propagation has it. */
export const meanPathTask = defineTask(
  import.meta.url,
  'meanPathTask',
  (input: { state: StateModel; patient: Patient; sites: Sites }, host) => {
    const process = processOf(host, input.state, designOf(input.patient));
    const path = new Guide(process, input.sites.tau).meanPath(centredNu(process, input.sites, input.sites.m));
    return path.map((value, day) => value + process.priorMean[day]);
  },
);

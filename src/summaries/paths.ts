import { Intervals, tabulatedCdf } from '../backends/cpu/bands.js';
import type { TaskHost } from '../backends/cpu/workers.js';
import type { Patient } from '../model/cohort.js';
import type { PathDraws } from '../samplers/posterior.js';

/** The posterior mean and central 95% interval of each of a list of quantities. */
export interface Band {
  mean: Float32Array;
  lower: Float32Array;
  upper: Float32Array;
}

/** Posterior means for a stretch of one treatment, on the scale of γ. A one-day slice has no line. */
export interface Slice {
  /** The mean of γ over the change day and the 90 days before it. */
  pre: number;
  /** The mean of γ over the slice. */
  post: number;
  sharePreBelowPost: number;
  /** The least-squares line of γ on the days since the change. */
  intercept: number | null;
  slope: number | null;
  shareSlopeNegative: number | null;
}

/** The daily risk Φ(m + γ), and a slice for each of the patient's change days. */
export interface PathSummary extends Band {
  slices: Slice[];
}

const PRE_DAYS = 90;

function riskBand(host: TaskHost, { count, days, m, gamma }: PathDraws): Band {
  const intervals = new Intervals(host, days, count);
  for (let draw = 0; draw < count; draw++)
    intervals.addProbits(gamma.subarray(draw * days, (draw + 1) * days), m[draw]);
  const band = { mean: new Float32Array(days), lower: new Float32Array(days), upper: new Float32Array(days) };
  for (let day = 0; day < days; day++) {
    band.mean[day] = intervals.riskTotals[day] / count;
    band.lower[day] = tabulatedCdf(intervals.lower(day));
    band.upper[day] = tabulatedCdf(intervals.upper(day));
  }
  return band;
}

/** The slice from index `first` up to, but not including, `end`. */
function sliceOf({ count, days, gamma }: PathDraws, first: number, end: number): Slice {
  const length = end - first;
  const centre = (length - 1) / 2;
  const spread = (length * (length ** 2 - 1)) / 12;
  const preFirst = Math.max(first - PRE_DAYS, 0);
  const total = { pre: 0, post: 0, slope: 0, rising: 0, falling: 0 };
  for (let row = 0; row < count * days; row += days) {
    let before = 0;
    for (let day = preFirst; day <= first; day++) before += gamma[row + day];
    let during = 0;
    let moment = 0;
    for (let since = 0; since < length; since++) {
      during += gamma[row + first + since];
      moment += (since - centre) * gamma[row + first + since];
    }
    const [pre, post] = [before / (first - preFirst + 1), during / length];
    total.pre += pre;
    total.post += post;
    total.slope += moment / spread;
    total.rising += Number(pre < post);
    total.falling += Number(moment < 0);
  }
  const hasLine = length > 1;
  return {
    pre: total.pre / count,
    post: total.post / count,
    sharePreBelowPost: total.rising / count,
    intercept: hasLine ? (total.post - total.slope * centre) / count : null,
    slope: hasLine ? total.slope / count : null,
    shareSlopeNegative: hasLine ? total.falling / count : null,
  };
}

export function checkDraws({ id, diary }: Patient, { count, days, gamma }: PathDraws): void {
  if (count < 1 || days !== diary.length || gamma.length < count * days) {
    throw new Error(`Patient ${id} has ${diary.length} days, but got ${count} paths of ${days} days.`);
  }
}

export function summarisePaths(host: TaskHost, patient: Patient, draws: PathDraws): PathSummary {
  checkDraws(patient, draws);
  const { changes } = patient;
  const slices = changes.map((day, i) => sliceOf(draws, day - 1, (changes[i + 1] ?? draws.days + 1) - 1));
  if (!draws.m.every(Number.isFinite) || !slices.every(({ post }) => Number.isFinite(post))) {
    throw new Error(`A path drawn for patient ${patient.id} is not finite.`);
  }
  return { ...riskBand(host, draws), slices };
}

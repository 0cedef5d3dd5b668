import { range, sum } from '../math/statistics.js';
import type { Patient } from '../model/cohort.js';
import { evenlySpaced } from '../summaries/cluster-draws.js';
import type { Fit } from '../summaries/fit.js';
import type { Band } from '../backends/paths/summary.js';
import type { Curves, PageData, PagePatient } from './browser/data.js';
import { likeliest } from './format.js';
import { featureProbabilities } from './patterns.js';
import { base64 } from './raster.js';

/** What the page may carry: days of diaries, points of curves in all and for one patient, and patterns a patient. */
const LIMITS = { days: 5e6, points: 8e5, patientPoints: 1500, patterns: 8 };

/** The middle of the probability's step of 0.0001. Plain rounding could carry it into the next whole percentage. */
const rounded = (probability: number): number => (10 * Math.floor(probability * 1e4) + 5) / 1e5;

/** Where a point stands for several days, its band covers all of theirs, so that no peak is lost. */
function curvesOf(bands: Band[], step: number): Curves {
  const days = bands[0].mean.length;
  let top = 0;
  for (const { mean, upper } of bands) for (let day = 0; day < days; day++) top = Math.max(top, mean[day], upper[day]);
  top ||= 1;
  const points = Math.ceil(days / step);
  const bytes = new Uint8Array(3 * bands.length * points);
  const level = (risk: number): number => Math.round((255 * risk) / top);
  bands.forEach(({ mean, lower, upper }, band) => {
    for (let point = 0, at = 3 * band * points; point < points; point++, at++) {
      const first = point * step;
      const end = Math.min((point + 1) * step, days);
      let total = 0;
      let low = 1;
      let high = 0;
      for (let day = first; day < end; day++) {
        total += mean[day];
        low = Math.min(low, lower[day]);
        high = Math.max(high, upper[day]);
      }
      bytes[at] = level(total / (end - first));
      bytes[at + points] = level(low);
      bytes[at + 2 * points] = level(high);
    }
  });
  return { step, top, levels: base64(bytes) };
}

const daysOf = (patients: Patient[]): number => sum(patients.map(({ diary }) => diary.length));

/** Everyone's probabilities, and as many diaries and as much detail of the curves as a page can hold. */
export function pageData({ summary, cohort, model, paths }: Fit, limits = LIMITS): PageData {
  const { patients } = cohort;
  const drawn = new Set(evenlySpaced(patients, Math.max((patients.length * limits.days) / daysOf(patients), 1)));
  const commonStep = Math.ceil(daysOf([...drawn]) / limits.points);
  const pagePatient = (patient: Patient, i: number): PagePatient => {
    const { id, cluster, p, twoStep, floorMatters } = summary.patients[i];
    const { diary, start, skipsZero, changes, treatments } = patient;
    const weight = (pattern: number): number => p[pattern] + twoStep[pattern];
    const shown = range(p.length)
      .sort((a, b) => weight(b) - weight(a))
      .slice(0, limits.patterns)
      .sort((a, b) => a - b);
    const step = Math.max(commonStep, Math.ceil(diary.length / limits.patientPoints));
    return {
      ...{ id, cluster, floorMatters, changes, treatments },
      likeliest: likeliest(p),
      events: featureProbabilities(model, p).map(rounded),
      patterns: shown.map((pattern) => [pattern, rounded(p[pattern]), rounded(twoStep[pattern])]),
      ...(drawn.has(patient) && {
        diary,
        start,
        skipsZero,
        curves: paths && curvesOf([paths[i].p, paths[i].twoStep], step),
      }),
    };
  };
  return { events: summary.events, patterns: summary.patterns, patients: patients.map(pagePatient) };
}

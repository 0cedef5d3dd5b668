import { Intervals, tabulatedCdf } from '../cpu/bands.js';
import type { TaskHost } from '../cpu/workers.js';
import { SLICE_SUMS, type PathSums, type SliceDays } from './summary.js';

/** `gamma` has a row of `days` for each m. */
export function sumPaths(
  host: TaskHost,
  { days, m, gamma }: { days: number; m: Float64Array; gamma: Float32Array },
  sliceDays: readonly SliceDays[],
): PathSums {
  const count = m.length;
  const intervals = new Intervals(host, days, count);
  const slices = sliceDays.map(() => new Float32Array(SLICE_SUMS * count));
  for (let draw = 0; draw < count; draw++) {
    intervals.addProbits(gamma.subarray(draw * days, (draw + 1) * days), m[draw]);
    for (let slice = 0; slice < slices.length; slice++)
      slices[slice].set(intervals.sumsOfLatest(sliceDays[slice]), SLICE_SUMS * draw);
  }
  const band = { mean: new Float32Array(days), lower: new Float32Array(days), upper: new Float32Array(days) };
  for (let day = 0; day < days; day++) {
    band.mean[day] = intervals.riskTotals[day] / count;
    band.lower[day] = tabulatedCdf(intervals.lower(day));
    band.upper[day] = tabulatedCdf(intervals.upper(day));
  }
  return { band, slices };
}

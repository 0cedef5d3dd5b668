/** Writes the rows and leans that the guided kernels read. src/backends/guided/layout.ts says what each field is for. */
import { ColumnWriter, type Columns } from '../../backends/guided/columns.js';
import type { GuidedLayout } from '../../backends/guided/layout.js';
import { logNormalCdf } from '../../math/normal.js';
import type { Guide } from './guide.js';
import type { Process } from './process.js';

/** The columns that every guide of a proposal shares, a number a day each. */
export interface SharedColumns {
  weights: Float64Array[];
  centre: Float64Array;
  sign: Float64Array;
  margin: Float64Array;
  logCdf: Float64Array;
  siteSlope: Float64Array;
  siteCurve: Float64Array;
}

const ROUGH = { reach: 8, perUnit: 32 };
const ROUGH_LOG_CDFS = Float32Array.from({ length: 2 * ROUGH.reach * ROUGH.perUnit + 1 }, (_, step) =>
  logNormalCdf(step / ROUGH.perUnit - ROUGH.reach),
);

/** A row's logCdf only keeps the kernels' sums small, and the host adds it back; so any f32 near log Φ will do. */
export function roughLogCdf(x: number): number {
  if (!(Math.abs(x) < ROUGH.reach)) return Math.fround(logNormalCdf(x));
  return ROUGH_LOG_CDFS[Math.round((x + ROUGH.reach) * ROUGH.perUnit)];
}

export function designColumns({ row, varying, size }: GuidedLayout, { kalman, days, isChange }: Process): Columns {
  const { gains, loadings, stride } = kalman;
  const writer = new ColumnWriter(row.floats, days);
  writer.write(row.gain, gains, stride, size);
  writer.write(row.isChange, new Float64Array(isChange));
  varying.forEach((component, index) => writer.write(row.loading + index, loadings.subarray(component), stride));
  return writer.finish();
}

export function rowColumns({ row }: GuidedLayout, { weights, ...single }: SharedColumns): Columns {
  const writer = new ColumnWriter(row.floats, single.centre.length);
  weights.forEach((weight, statistic) => writer.write(row.weight + statistic, weight));
  for (const [field, values] of Object.entries(single)) writer.write(row[field as keyof typeof single], values);
  return writer.finish();
}

/** Writes the numbers of the guide with this place among a day's leans. The guide cannot be used afterwards. */
export function writeLeans(
  writer: ColumnWriter,
  place: number,
  { lean, size }: GuidedLayout,
  { kalman, precision }: Process,
  guide: Guide,
  own: { offset: Float64Array; responses: Float64Array[] },
): void {
  const first = place * lean.floats;
  const noise = new Float64Array(precision.length);
  for (let day = 0; day < noise.length; day++) noise[day] = 1 / Math.sqrt(precision[day]);
  writer.write(first + lean.noise, noise);
  writer.write(first + lean.feedback, guide.feedbackOnYesterday(), kalman.stride, size);
  writer.write(first + lean.offset, own.offset);
  own.responses.forEach((response, statistic) => writer.write(first + lean.response + statistic, response));
}

/**
 * The guided kernel's memory, defined once for WGSL, WebAssembly and the host. docs/collapsed.md explains the terms:
 * a job has batches, a batch has islands that each follow one guide, and an island has teams of antithetic pairs that
 * each have one aim.
 */
import { memoised } from '../../math/memo.js';
import type { Key } from '../../math/random.js';
import { patternCount, type Model } from '../../model/model.js';
import type { Columns, DayTable } from './columns.js';
import { ISLAND_AIMS, ISLANDS, LONGEST_STRETCH, MOST_GUIDES, NODES, PAIRS } from './sizes.js';

export * from './sizes.js';

const UNIFORM_BINDING_FLOATS = 16_384;
/** Uniform bindings start on multiples of 256 bytes, which 16 rows always are. */
export const ROW_ALIGNMENT = 16;

/** Each field's offset, and the size of them all rounded up to whole vec4s. */
function struct<Field extends string>(lengths: Record<Field, number>): Record<Field | 'floats', number> {
  const offsets: Record<string, number> = {};
  let next = 0;
  for (const [field, length] of Object.entries<number>(lengths)) {
    offsets[field] = next;
    next += length;
  }
  return { ...offsets, floats: 4 * Math.ceil(next / 4) } as Record<Field | 'floats', number>;
}

/**
 * A day has a row that all guides share, and a lean for each guide. With a the pair's state, its two paths are centre + x,
 * for x = offset + Σ tilt · response ± z'a.
 * - a ← G a + gain · (noise · N(0, 1) - feedback'a), with G* if isChange; `loading` holds the entries of z that vary
 * - the day's log-likelihood, less logCdf, is log Φ(margin + sign · x) - logCdf; sign is 0 on a missing day
 * - its log site is x · (siteSlope + siteCurve · x), and it adds weight · x to each statistic
 */
type RowField =
  'gain' | 'weight' | 'loading' | 'isChange' | 'centre' | 'sign' | 'margin' | 'logCdf' | 'siteSlope' | 'siteCurve';
type LeanField = 'feedback' | 'response' | 'noise' | 'offset';

export interface GuidedLayout {
  size: number;
  /** Linear functions of the path: the score for m, then one for each feature. */
  statistics: number;
  patterns: number;
  /** The components of z that change from day to day. */
  varying: number[];
  /** Days between chances to resample, and in one dispatch. */
  stretch: number;
  row: Record<RowField | 'floats', number>;
  lean: Record<LeanField | 'floats', number>;
  /**
   * What a job needs beside its rows; its aims follow. Node k is at the shift firstShift + k · spacing, and adds
   * nodeTerm[k] + shift · statistic 0 to a log-weight. `excess` is each linear feature's statistic at the centre, less its
   * threshold. A team resamples when its effective size falls below the share `resampleBelow`.
   */
  plan: Record<'firstShift' | 'spacing' | 'resampleBelow' | 'nodeTerm' | 'excess' | 'floats', number>;
  /** A member of the mixture. Its share times its density is exp(constant + power · sites + tilt'statistics). */
  aim: Record<'power' | 'constant' | 'tilt' | 'statisticMean' | 'floats', number>;
  /** What a batch gives for one node: by pattern, the sums of weights and squared weights, in units of exp(logUnit). */
  tally: Record<'logUnit' | 'sums' | 'squares' | 'floats', number>;
}

export const guidedLayout = memoised((model: Model): GuidedLayout => {
  const size = model.state.z.length;
  const statistics = 1 + model.events.length;
  const patterns = patternCount(model);
  const varying = model.state.z.flatMap((entry, component) => (typeof entry === 'number' ? [] : [component]));
  const singles = { isChange: 1, centre: 1, sign: 1, margin: 1, logCdf: 1, siteSlope: 1, siteCurve: 1 };
  const row = struct({ gain: size, weight: statistics, loading: varying.length, ...singles });
  const lean = struct({ feedback: size, response: statistics, noise: 1, offset: 1 });
  const widest = Math.max(row.floats, MOST_GUIDES * lean.floats);
  const fitting = ROW_ALIGNMENT * Math.floor(UNIFORM_BINDING_FLOATS / widest / ROW_ALIGNMENT);
  return {
    size,
    statistics,
    patterns,
    varying,
    stretch: Math.min(LONGEST_STRETCH, fitting),
    row,
    lean,
    plan: struct({ firstShift: 1, spacing: 1, resampleBelow: 1, nodeTerm: NODES, excess: model.events.length }),
    aim: struct({ power: 1, constant: 1, tilt: statistics, statisticMean: statistics }),
    tally: struct({ logUnit: 1, sums: patterns, squares: patterns }),
  };
});

/** The layout as flat names such as ROW_SITE_SLOPE, which is how both kinds of kernel know it. */
export function layoutConstants(layout: GuidedLayout): Record<string, number> {
  const { size, statistics, patterns, stretch } = layout;
  const constants: Record<string, number> = {
    SIZE: size,
    STATISTICS: statistics,
    PATTERNS: patterns,
    STRETCH: stretch,
  };
  for (const name of ['row', 'lean', 'plan', 'aim', 'tally'] as const) {
    for (const [field, offset] of Object.entries(layout[name])) {
      constants[`${name}_${field.replace(/[A-Z]/g, '_$&')}`.toUpperCase()] = offset;
    }
  }
  return constants;
}

export const paddedDays = (days: number): number => ROW_ALIGNMENT * Math.ceil(days / ROW_ALIGNMENT);

/** A day of an island's history on a GPU: each pair's deviation, then each team's mean. */
export const HISTORY_DAY = PAIRS + ISLAND_AIMS;

/** After the days come each pair's parent, for each stretch. */
export const historyFloats = ({ stretch }: GuidedLayout, days: number): number =>
  HISTORY_DAY * paddedDays(days) + PAIRS * Math.ceil(days / stretch);

/** Guide 0 is the main one. Each further guide is a guard, and takes one of a batch's last islands. */
export const guideOfIsland = (island: number, guides: number): number => Math.max(0, island - (ISLANDS - guides));

/** A mixture of Gaussian paths for one diary, ready to run. */
export interface Proposal {
  days: number;
  nodes: number;
  guides: number;
  /** The fields of the rows that depend on the design alone, and the others. */
  design: Columns;
  rows: Columns;
  /** A day's leans are side by side. */
  leans: Columns;
  plan: Float32Array;
}

export interface GuidedJob {
  proposal: Proposal;
  /** A particle's numbers depend on this key and on its batch, island and place alone. */
  key: Key;
  firstBatch: number;
  batches: number;
  /** Later jobs will bring these very arrays, so a device may keep them: the design's, or the rows and leans too. */
  recurs?: 'design' | 'guides';
}

export function dayTables(
  { row, lean }: GuidedLayout,
  { days, guides, design, rows, leans }: Proposal,
): Record<'rows' | 'leans', DayTable> {
  const table = (width: number, parts: Columns[]): DayTable => ({
    parts,
    width,
    days,
    floats: width * paddedDays(days),
  });
  return { rows: table(row.floats, [rows, design]), leans: table(guides * lean.floats, [leans]) };
}

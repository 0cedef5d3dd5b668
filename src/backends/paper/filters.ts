/**
 * The paper's two particle filters, which are one recursion. A particle holds a = G_t θ(t-1). On an observed day the
 * particles are resampled with weight Φ(±μ/√S), where μ = m + z'a; each draws ζ ~ N(μ, S), cut at zero, and moves:
 *
 *     Algorithm 2, a path       θ(t) = a + e + gain · (ζ - μ - z'e - n)     e ~ N(0, W_t), n ~ N(0, 1)
 *     Algorithm 1, filtering    θ(t) = a + gain · (ζ - μ)                   θ is a Kalman mean
 *
 * S and the gain are the same for all particles, so the host works them out (day-rows.ts).
 */
import type { Key } from '../../math/random.js';

export const MAX_PARTICLES = 8192;

export interface FilterSettings {
  particles: number;
  resampling: 'systematic' | 'multinomial';
  /** Resample only when the effective size falls below this share of the particles. Unset: on every observed day. */
  resampleThreshold?: number;
}

export type Algorithm = 'path' | 'filtering';

/** One filter over one diary. Its result depends on nothing else that runs beside it. */
export interface FilterRun {
  days: number;
  /** Runs that share a diary should share this array and be neighbours: it is then sent once. */
  rows: Float32Array;
  m: number;
  key: Key;
  /** The uniform that picks the path to return. */
  pick: number;
}

export interface Filters {
  /** How many random streams a filter's particles are dealt to. Equal counts give equal draws, up to rounding. */
  readonly streams: number;
  /** Each run's records, a day after another, as layout.ts lays them out. */
  run(runs: readonly FilterRun[], signal?: AbortSignal): Promise<Float32Array[]>;
  /** Frees the memory that is kept from one call to the next. */
  close(): void;
}

/** The effective size below which an observed day resamples. */
export const resampleBelow = ({ particles, resampleThreshold }: FilterSettings): number =>
  (resampleThreshold ?? 2) * particles;

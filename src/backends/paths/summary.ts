/** What both backends make of one diary's drawn paths, each of which is m + γ. */

export const PATH_DRAWS = 400;

const TAIL = 0.025;

/** A central 95% interval ends this share of the way between the last two of the `kept` most extreme draws. */
export function tailOf(draws: number): { kept: number; between: number } {
  const position = TAIL * (draws - 1);
  return { kept: Math.ceil(position) + 1, between: position - Math.floor(position) };
}

/** The posterior mean and central 95% interval of each of a list of quantities. */
export interface Band {
  mean: Float32Array;
  lower: Float32Array;
  upper: Float32Array;
}

/** Indices of days: a slice runs from `first` to before `end`, and the days that lead up to it from `preFirst`. */
export interface SliceDays {
  preFirst: number;
  first: number;
  end: number;
}

/**
 * A draw's sums over a slice: the path on its first day; then, of the path less that, the sum before that day, the sum over
 * the slice, and the same weighted by the distance from its middle. Differences keep their digits, and a level path gives 0.
 */
export const SLICE_SUMS = 4;

export interface PathSums {
  /** Of Φ(m + γ). */
  band: Band;
  /** For each slice, a row for each draw. */
  slices: Float32Array[];
}

/**
 * Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry 2024, JMLR 25). The largest of S
 * importance ratios are replaced by the quantiles of a generalised Pareto distribution fitted to them. Its shape k is
 * the diagnostic: the ratios have 1/k finite moments.
 */
import { Ranking } from './ranking.js';
import { logSumExp, maximum, range, sum } from './statistics.js';

const SHORTEST_TAIL = 5;
/** The paper shrinks k toward this value, with the weight of this many draws. */
const SHAPE_PRIOR = { centre: 0.5, draws: 10 };

/** Above this k, an estimate from so many draws is not to be trusted. */
export const paretoLimit = (draws: number): number => Math.min(0.7, 1 - 1 / Math.log10(draws));

/** The estimate of Zhang and Stephens (2009): the posterior mean of b = -shape / scale over a grid. */
function fitGeneralisedPareto(ascending: Float64Array): { shape: number; scale: number } {
  const count = ascending.length;
  const shapeAt = (b: number): number => {
    let total = 0;
    for (let i = 0; i < count; i++) total += Math.log1p(-b * ascending[i]);
    return total / count;
  };
  const points = 30 + Math.floor(Math.sqrt(count));
  const quartile = ascending[Math.round(count / 4) - 1];
  const grid = range(points).map(
    (j) => 1 / ascending[count - 1] - (Math.sqrt(points / (j + 0.5)) - 1) / (3 * quartile),
  );
  const profile = grid.map((b) => {
    const shape = shapeAt(b);
    return count * (Math.log(-b / shape) - shape - 1);
  });
  const whole = logSumExp(profile);
  const b = sum(grid.map((value, j) => value * Math.exp(profile[j] - whole)));
  const shape = shapeAt(b);
  return { shape, scale: -shape / b };
}

/** The positions of the `count` largest values, the largest last. */
function largest(values: Float64Array, count: number): number[] {
  const least = new Ranking(values.length).of(values).at(count - 1);
  const positions = [];
  for (let at = 0; at < values.length; at++) if (values[at] >= least) positions.push(at);
  return positions.sort((a, b) => values[a] - values[b]).slice(-count);
}

/** Weights that sum to 1. With a tail too short or too tied to fit, they are the plain ratios' and k is null. */
export function smoothedWeights(logRatios: Float64Array): { weights: Float64Array; k: number | null } {
  const draws = logRatios.length;
  const top = maximum(logRatios);
  const weights = new Float64Array(draws);
  for (let at = 0; at < draws; at++) weights[at] = Math.exp(logRatios[at] - top);

  let k: number | null = null;
  const length = Math.ceil(Math.min(draws / 5, 3 * Math.sqrt(draws)));
  if (length >= SHORTEST_TAIL) {
    const [below, ...tail] = largest(logRatios, length + 1);
    const threshold = weights[below];
    const { shape, scale } = fitGeneralisedPareto(Float64Array.from(tail, (at) => weights[at] - threshold));
    if (Number.isFinite(shape)) {
      const shrunk = (length * shape + SHAPE_PRIOR.draws * SHAPE_PRIOR.centre) / (length + SHAPE_PRIOR.draws);
      tail.forEach((at, rank) => {
        const excess = (scale * Math.expm1(-shrunk * Math.log1p(-(rank + 0.5) / length))) / shrunk;
        weights[at] = Math.min(threshold + excess, 1);
      });
      k = shrunk;
    }
  }
  const total = sum(weights);
  for (let at = 0; at < draws; at++) weights[at] /= total;
  return { weights, k };
}

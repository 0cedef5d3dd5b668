/**
 * Fits a mixture to one pattern by population Monte Carlo (Cappé, Douc, Guillin, Marin and Robert 2008). Each stage moves
 * the components and their shares toward the weighted paths, and gives heavy paths, which the mixture covers badly,
 * components of their own. These paths are then dropped, so that the estimate from the fitted mixture is unbiased.
 */
import type { Random } from '../../math/random.js';
import { logSumExp, maximum, normalised, sum } from '../../math/statistics.js';
import type { Tilt } from './dominating-point.js';
import { nameOf, type Candidate } from './first-tilts.js';
import { MOST_COMPONENTS, type Component, type Mixture } from './mixture.js';

const MOST_FIRST = 48;
/** Of each neighbour's components. With `MOST_FIRST`, two such lists fit in a mixture. */
const MOST_LENT = 23;
const NEW_EACH_STAGE = 24;
/** Of the untilted guide: a defensive mixture (Hesterberg 1995). */
const DEFENSIVE_SHARE = 0.05;
/**
 * Shares are set from heights, weights and earlier shares raised to these powers. All are rough, and too small a share
 * costs far more than too large a one.
 */
const POWERS = { height: 0.5, weight: 0.8, share: 0.7 };
const LEAST_FIRST_SHARE = 1e-4;
/** Shrinkage: a stage's starting shares, and each component's starting mean, count as this many effective paths. */
const INERTIA = { shares: 20, mean: 10 };
/** Of a stage's new components together. */
const NEW_SHARE = 0.25;

/** A path this far below the heaviest so far, in log-weight, teaches nothing. */
const LIGHT = 6;

interface Hit {
  path: Float32Array;
  /** At each of the m served. */
  logWeights: number[];
  responsibilities: Float64Array;
}

/** The tilt with its targets moved toward the hits' weighted mean, and the hits' weight that it is responsible for. */
function moved({ solver }: Mixture, tilt: Tilt, component: number, hits: readonly Hit[], weights: number[]): Component {
  const { coordinates, targets } = tilt;
  const means = targets.map(() => 0);
  let share = 0;
  let squares = 0;
  for (let hit = 0; hit < hits.length; hit++) {
    const weight = weights[hit] * hits[hit].responsibilities[component];
    if (weight === 0) continue;
    share += weight;
    squares += weight * weight;
    for (let at = 0; at < means.length; at++) means[at] += weight * hits[hit].path[coordinates[at]];
  }
  const effective = share ** 2 / squares;
  if (!(effective > 1.5)) return { tilt, share };
  const step = effective / (effective + INERTIA.mean);
  const next = targets.map((target, at) => target + step * (means[at] / share - target));
  return { tilt: solver.tiltTo(coordinates, next), share };
}

function adapted(
  mixture: Mixture,
  components: Component[],
  hits: Hit[],
  logTotals: number[],
  random: Random,
): Component[] {
  const shareOf = ({ logWeights }: Hit): number => sum(logWeights.map((value, at) => Math.exp(value - logTotals[at])));
  const weights = normalised(hits.map((hit) => shareOf(hit) ** POWERS.weight));
  const effective = 1 / sum(weights.map((weight) => weight ** 2));
  const step = effective / (effective + INERTIA.shares);
  const next = new Map<string, Component>();
  normalised(components.map(({ share }) => share)).forEach((before, index) => {
    const { tilt, share } = moved(mixture, components[index].tilt, index, hits, weights);
    next.set(nameOf(tilt), { tilt, share: (1 - NEW_SHARE) * (before + step * (share - before)) });
  });
  let [reached, taken] = [random.uniform(), 0];
  hits.forEach(({ path }, hit) => {
    const picks = Math.floor((reached += NEW_EACH_STAGE * weights[hit])) - taken;
    taken += picks;
    const box = picks > 0 && mixture.region.boxNear(Float64Array.from(path));
    const tilt = box && mixture.solver.dominatingPoint(box);
    if (!tilt) return;
    const component = next.get(nameOf(tilt)) ?? { tilt, share: 0 };
    next.set(nameOf(tilt), { ...component, share: component.share + (NEW_SHARE * Math.sqrt(picks)) / NEW_EACH_STAGE });
  });
  return [...next.values()].sort((a, b) => b.share - a.share).slice(0, MOST_COMPONENTS - 1);
}

/**
 * Fits it to all the `served` values of m alike, since the likeliest kind of clump can differ between them. `stages` holds the
 * batches of each stage, and `lent` the components that were fitted at neighbouring values of m. `logMeanWeights` is, for
 * each m, the log of the last stage's mean weight in the pattern.
 */
export function fitMixture(
  mixture: Mixture,
  candidates: readonly Candidate[],
  served: readonly number[],
  stages: readonly number[],
  random: Random,
  lent: readonly Component[][],
): { components: Component[]; logMeanWeights: number[] } {
  const { guide, solver } = mixture;
  const use = (components: Component[]): void => {
    const flattened = components.map(({ tilt, share }) => ({ tilt, share: share ** POWERS.share }));
    const share = DEFENSIVE_SHARE * sum(flattened.map(({ share }) => share));
    mixture.use([...flattened, { tilt: solver.tiltTo([], []), share }]);
  };
  const highest = served.map((_, at) => maximum(candidates.map(({ heights }) => heights[at])));
  const own = candidates
    .map(({ tilt, heights }) => ({
      tilt,
      share: Math.exp(POWERS.height * maximum(heights.map((height, at) => height - highest[at]))),
    }))
    .filter(({ share }) => share > LEAST_FIRST_SHARE)
    .sort((a, b) => b.share - a.share)
    .slice(0, MOST_FIRST);
  const borrowed = lent.map((theirs) =>
    theirs
      .slice(0, MOST_LENT)
      .map(({ tilt, share }) => ({ tilt: solver.tiltTo(tilt.coordinates, tilt.targets), share })),
  );
  let components = [own, ...borrowed].flatMap((list) => {
    const shares = normalised(list.map(({ share }) => share));
    return list.map(({ tilt }, index) => ({ tilt, share: shares[index] }));
  });
  let logMeanWeights = served.map(() => -Infinity);
  use(components);
  for (const batches of stages) {
    const hits: Hit[] = [];
    const largest = served.map(() => -Infinity);
    let count = 0;
    for (let batch = 0; batch < batches; batch++) {
      mixture.runBatch(random, (before) => {
        const logWeights = served.map((m) => before + guide.logLikelihood(m));
        logWeights.forEach((value, at) => (largest[at] = Math.max(largest[at], value)));
        count++;
        if (logWeights.some((value, at) => value > largest[at] - LIGHT))
          hits.push({ path: guide.path.slice(), logWeights, responsibilities: mixture.responsibilities() });
      });
    }
    if (count === 0) continue;
    const logTotals = served.map((_, at) => logSumExp(hits.map(({ logWeights }) => logWeights[at])));
    logMeanWeights = logTotals.map((total) => total - Math.log(count));
    use((components = adapted(mixture, components, hits, logTotals, random)));
  }
  return { components, logMeanWeights };
}

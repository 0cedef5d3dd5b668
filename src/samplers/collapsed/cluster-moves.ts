/** Moves of patterns and clusters with ξ integrated out. Each leaves the posterior as it is. wasm/chain/moves.ts has their loops. */
import type { Random } from '../../math/random.js';
import { maximum } from '../../math/statistics.js';
import { acceptSpare, type ChainState, type Reading } from './chain-state.js';
import type { Urn } from './urn.js';

/** Draws each patient's pattern and cluster given all the others: the p/g ratio as a Gibbs step. */
export function gibbsSweep({ position, urn }: ChainState): void {
  urn.kernel.loops.gibbsSweep(position.places, position.factors);
}

/**
 * A blocked Gibbs step: draws how two clusters divide their patients of one pattern. Moving one patient at a time would
 * take about as many sweeps as there are such patients.
 */
export function redivide(urn: Urn, random: Random): void {
  const { open, counts, sizes, patterns, patternOf, clusterOf, alphaSum } = urn;
  if (open.length < 2) return;
  const first = random.below(open.length);
  const a = open[first];
  const b = open[(first + 1 + random.below(open.length - 1)) % open.length];
  const pattern = patternOf[random.below(patternOf.length)];
  const shared = counts[a * patterns + pattern] + counts[b * patterns + pattern];
  if (shared === 0) return;
  const [restA, restB] = [a, b].map((cluster) => sizes[cluster] - counts[cluster * patterns + pattern]);
  const least = restA > 0 ? 0 : 1;
  const most = restB > 0 ? shared : shared - 1;

  const { sigma } = urn.clustering;
  const joining = (rest: number, held: number): number =>
    ((rest + held - sigma) * (urn.alpha[pattern] + held)) / (alphaSum + rest + held) / (held + 1);
  const logWeights = [0];
  for (let inA = least; inA < most; inA++) {
    logWeights.push(logWeights[inA - least] + Math.log(joining(restA, inA) / joining(restB, shared - inA - 1)));
  }
  const largest = maximum(logWeights);
  const inA = least + random.categorical(logWeights.map((value) => Math.exp(value - largest)));

  const members: number[] = [];
  for (let patient = 0; patient < clusterOf.length; patient++) {
    if (patternOf[patient] === pattern && (clusterOf[patient] === a || clusterOf[patient] === b)) members.push(patient);
  }
  random.shuffle(members).forEach((patient, index) => (clusterOf[patient] = index < inA ? a : b));
  urn.kernel.loops.seatAll();
}

/**
 * Sequential allocation: adds the patients in order to an empty urn, each with a pattern and cluster drawn given those
 * before, unless they keep their own. Returns the log of δ's prior times the product of their predictive likelihoods.
 */
export function seatInOrder({ urn, order, marks }: ChainState, { factors, logBase }: Reading, keepOwn = false): number {
  return logBase + urn.kernel.loops.seatInOrder(factors, order.byteOffset, keepOwn ? marks.fill(-1).byteOffset : 0);
}

/**
 * Proposes δ + shift with all patterns and clusters drawn afresh, which is how the chain crosses between a high intercept
 * with low-risk patterns and a low one with high-risk patterns. The shift's law must be symmetric.
 */
export function leap(state: ChainState, shift: readonly number[], random: Random): void {
  const { position, spare, urn } = state;
  random.shuffle(state.order);
  const current = seatInOrder(state, position, true);
  const [clusters, patterns] = [urn.clusterOf.slice(), urn.patternOf.slice()];
  const proposed = seatInOrder(state, spare.moveTo(position.delta.map((value, term) => value + shift[term])));
  if (Math.log(random.uniform()) < proposed - current) acceptSpare(state);
  else urn.seatAll(clusters, patterns);
}

/**
 * The partition of least expected loss, by randomised greedy search in the manner of SALSO (Dahl, Johnson and Müller
 * 2022). Many runs on thinned draws find candidates, and the best few are refined and compared on more of the draws.
 */
import type { Random } from '../math/random.js';
import { clamp, maximum, range } from '../math/statistics.js';
import { Allocation, TIE, type Loss } from './allocation.js';
import { clusterCountOf, evenlySpaced } from './cluster-draws.js';

export interface Partition {
  /** Clusters are numbered from 0, the largest first. */
  labels: number[];
  /** In bits for the variation of information, and in pairs of patients for Binder's loss. */
  expectedLoss: number;
  /** True if the search had as many clusters as it may hold, so that more might be better. */
  capped: boolean;
}

type Candidate = Omit<Partition, 'capped'>;

const [FEWEST_RUNS, MOST_RUNS, FINALISTS, REBUILT_CLUSTERS] = [4, 48, 3, 10];

function shuffled(count: number, random: Random): number[] {
  const order = range(count);
  for (let i = count - 1; i > 0; i--) {
    const j = random.below(i + 1);
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

/** Moves patients and merges clusters until nothing helps or the work is spent. Everyone is placed at least once. */
function descend(allocation: Allocation, start: ArrayLike<number>, random: Random, workLimit: number): Candidate {
  allocation.assign(start);
  const order = shuffled(start.length, random);
  for (const patient of order) if (start[patient] < 0) allocation.place(patient);
  let improved;
  do {
    improved = order.filter((patient) => allocation.place(patient)).length > 0 || allocation.merge();
  } while (improved && allocation.work < workLimit);
  return { labels: allocation.labels(), expectedLoss: allocation.expectedLoss() };
}

/** One descent, then attempts to leave its local minimum by dissolving a cluster and placing its members anew. */
function run(allocation: Allocation, start: ArrayLike<number>, random: Random, work: number): Candidate {
  const workLimit = allocation.work + work;
  let best = descend(allocation, start, random, workLimit);
  for (const dissolved of shuffled(allocation.clusterCount, random).slice(0, REBUILT_CLUSTERS)) {
    if (allocation.work >= workLimit) break;
    const rest = best.labels.map((label) => (label === dissolved ? -1 : label));
    const rebuilt = descend(allocation, rest, random, workLimit);
    if (rebuilt.expectedLoss < best.expectedLoss - TIE) best = rebuilt;
  }
  return best;
}

function numberedBySize(labels: number[]): number[] {
  const sizes = new Map<number, number>();
  for (const label of labels) sizes.set(label, (sizes.get(label) ?? 0) + 1);
  const rank = new Map([...sizes].sort((a, b) => b[1] - a[1]).map(([label], position) => [label, position]));
  return labels.map((label) => rank.get(label) ?? 0);
}

const bestFirst = (candidates: Candidate[]): Candidate[] =>
  candidates.toSorted((a, b) => a.expectedLoss - b.expectedLoss);

export function searchPartition(draws: readonly Uint16Array[], loss: Loss, random: Random): Partition {
  const patients = draws[0].length;
  const mostClusters = Math.min(patients, Math.max(Math.floor(1e6 / patients), 20));
  const budget = clamp(1e6 * patients, 2e8, 3e9);
  const coarseDraws = Math.max(4e5 / patients, 200);
  const coarse = new Allocation(evenlySpaced(draws, coarseDraws), loss, mostClusters);

  const starts: (() => ArrayLike<number>)[] = [
    () => draws[random.below(draws.length)].map((label) => label % mostClusters),
    () => range(patients).fill(-1),
    () => range(patients).fill(0),
    (count = 1 + random.below(Math.min(mostClusters, 12))) => range(patients).map(() => random.below(count)),
  ];
  const candidates = new Map<string, Candidate>();
  for (let runs = 0; runs < MOST_RUNS && (runs < FEWEST_RUNS || coarse.work < budget); runs++) {
    const { labels, expectedLoss } = run(coarse, starts[runs % starts.length](), random, budget / FEWEST_RUNS);
    candidates.set(numberedBySize(labels).join(), { labels, expectedLoss });
  }

  const finalists = bestFirst([...candidates.values()]).slice(0, FINALISTS);
  const clusters = maximum(finalists.map(({ labels }) => clusterCountOf(labels)));
  const fineDraws = Math.max(Math.min(2e7, budget / (4 * clusters)) / patients, coarseDraws);
  const fine = new Allocation(evenlySpaced(draws, fineDraws), loss, mostClusters);
  const [{ labels, expectedLoss }] = bestFirst(
    finalists.map((finalist) => descend(fine, finalist.labels, random, fine.work + budget / 2)),
  );
  const capped = mostClusters < patients && clusterCountOf(labels) === mostClusters;
  return { labels: numberedBySize(labels), expectedLoss, capped };
}

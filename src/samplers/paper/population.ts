/**
 * The p/g step and the Pitman-Yor updates of one chain. With patient i left out, pattern l has the weight
 *
 *     p(l) ∝ Σ_h (n_h - σ) ξ*_h(l) + (M + σH) α(l) / Σα
 *
 * and a proposed path with pattern l' replaces one with pattern l with probability min(1, p(l') g(l) / (p(l) g(l'))).
 */
import type { Random } from '../../math/random.js';
import { normalised, sum } from '../../math/statistics.js';
import type { Clustering } from '../../model/model.js';
import { clusterCap, joinWeight, openWeight } from '../../model/pitman-yor.js';

/** Each patient's pattern and cluster. Clusters are numbered from 0, with no gaps. */
export interface Population {
  patterns: Uint8Array;
  clusters: Uint16Array;
}

interface Cluster {
  size: number;
  xi: number[];
}

/** One cluster for each pattern that occurs. Patterns past the cap on clusters share the last one. */
export function startClusters(clustering: Clustering, patterns: Uint8Array): number[] {
  const occurring = [...new Set(patterns)];
  return Array.from(patterns, (pattern) => Math.min(occurring.indexOf(pattern), clusterCap(clustering) - 1));
}

/** For each cluster, its size and α plus its pattern counts. */
function clusterCounts(
  { dirichlet }: Clustering,
  { patterns, clusters }: Population,
): { size: number; weights: number[] }[] {
  const counts: { size: number; weights: number[] }[] = [];
  clusters.forEach((label, patient) => {
    const cluster = (counts[label] ??= { size: 0, weights: [...dirichlet] });
    cluster.size++;
    cluster.weights[patterns[patient]]++;
  });
  return counts;
}

/** Updates the population in place, and returns whose proposals were accepted. `flooredPrior` is max(g(l), ε). */
export function updatePopulation(
  clustering: Clustering,
  population: Population,
  proposed: ArrayLike<number>,
  flooredPrior: number[][],
  random: Random,
): boolean[] {
  // The paper draws ξ* at the end of an iteration. Drawing it at the start of the next is the same, and needs no store.
  const open: Cluster[] = clusterCounts(clustering, population).map(({ size, weights }) => ({
    size,
    xi: random.dirichlet(weights),
  }));
  const homes = Array.from(population.clusters, (label) => open[label]);
  const base = normalised(clustering.dirichlet);
  const termsOf = (pattern: number): number[] => [
    ...open.map(({ size, xi }) => joinWeight(clustering, size) * xi[pattern]),
    openWeight(clustering, open.length) * base[pattern],
  ];

  const accepted = homes.map((home, patient) => {
    if (--home.size === 0) open.splice(open.indexOf(home), 1);
    const [held, offered, g] = [population.patterns[patient], proposed[patient], flooredPrior[patient]];
    const accepts =
      offered === held || random.uniform() * sum(termsOf(held)) * g[offered] < sum(termsOf(offered)) * g[held];
    const pattern = (population.patterns[patient] = accepts ? offered : held);
    const choice = random.categorical(termsOf(pattern));
    if (choice === open.length) {
      const weights = clustering.dirichlet.map((weight, other) => weight + Number(other === pattern));
      open.push({ size: 0, xi: random.dirichlet(weights) });
    }
    homes[patient] = open[choice];
    open[choice].size++;
    return accepts;
  });
  const labels = new Map(open.map((cluster, label) => [cluster, label]));
  homes.forEach((home, patient) => (population.clusters[patient] = labels.get(home)!));
  return accepted;
}

/** Given the population: E[ξ*] of each cluster, and the pattern probabilities of a patient not yet seen. */
export function expectedXi(clustering: Clustering, population: Population): { xi: number[][]; newPatient: number[] } {
  const counts = clusterCounts(clustering, population);
  const xi = counts.map(({ weights }) => normalised(weights));
  const opening = openWeight(clustering, counts.length);
  const weights = normalised(clustering.dirichlet).map((base, pattern) =>
    counts.reduce(
      (total, { size }, label) => total + joinWeight(clustering, size) * xi[label][pattern],
      opening * base,
    ),
  );
  return { xi, newPatient: normalised(weights) };
}

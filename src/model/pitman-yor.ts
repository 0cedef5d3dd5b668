import type { Clustering } from './model.js';

/** The most clusters that the process allows: finite only for σ < 0. */
export const clusterCap = ({ M, sigma }: Clustering): number => (sigma < 0 ? Math.round(-M / sigma) : Infinity);

export const joinWeight = ({ sigma }: Clustering, size: number): number => size - sigma;

/** The weight of opening a cluster beside `clusters` others. The first always opens, even when M ≤ 0. */
export function openWeight(clustering: Clustering, clusters: number): number {
  if (clusters === 0) return 1;
  return clusters >= clusterCap(clustering) ? 0 : clustering.M + clustering.sigma * clusters;
}

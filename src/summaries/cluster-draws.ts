import { range } from '../math/statistics.js';
import type { ChainDraws } from '../samplers/posterior.js';

/** Each draw's cluster labels, chain after chain. These are views, not copies. */
export const labelDraws = (chains: readonly ChainDraws[], patients: number): Uint16Array[] =>
  chains.flatMap(({ draws, clusters }) =>
    range(draws).map((draw) => clusters.subarray(draw * patients, (draw + 1) * patients)),
  );

/** At most `count` items, evenly spaced and in order. */
export function evenlySpaced<Item>(items: readonly Item[], count: number): Item[] {
  const kept = Math.min(Math.floor(count), items.length);
  return range(kept).map((i) => items[Math.floor((i * items.length) / kept)]);
}

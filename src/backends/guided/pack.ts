/** Lists the islands of one submission's jobs. */
import { guideOfIsland, historyFloats, ISLANDS, PAIRS, type GuidedJob, type GuidedLayout } from './layout.js';
import { ISLAND_FIELDS } from './shader-values.js';

/** Where each job's arrays start in their buffers, in floats. */
type Offsets = Record<'rows' | 'leans' | 'plan', number[]>;

interface Packed {
  islands: Uint32Array;
  /** Each job's first, and then the count of them all. */
  firstIslands: number[];
  historyFloats: number;
}

export function offsetsOf(lengths: number[]): number[] {
  const offsets = [0];
  for (const length of lengths) offsets.push(offsets[offsets.length - 1] + length);
  return offsets;
}

export function pack(layout: GuidedLayout, jobs: readonly GuidedJob[], { rows, leans, plan }: Offsets): Packed {
  const firstIslands = offsetsOf(jobs.map(({ batches }) => batches * ISLANDS));
  const islands = new Uint32Array(firstIslands[jobs.length] * ISLAND_FIELDS.length);
  const [idField, guideField, historyField] = (['first_id', 'guide', 'history'] as const).map((field) =>
    ISLAND_FIELDS.indexOf(field),
  );
  let history = 0;
  jobs.forEach(({ proposal: { days, nodes, guides }, key, firstBatch, batches }, job) => {
    const fields: Partial<Record<(typeof ISLAND_FIELDS)[number], number>> = {
      key0: key[0],
      key1: key[1],
      days,
      nodes,
      rows: rows[job],
      leans: leans[job],
      guides,
      plan: plan[job],
    };
    const words = new Uint32Array(ISLAND_FIELDS.map((field) => fields[field] ?? 0));
    const islandFloats = historyFloats(layout, days);
    for (let island = 0; island < batches * ISLANDS; island++, history += islandFloats) {
      words[idField] = (firstBatch * ISLANDS + island) * PAIRS;
      words[guideField] = guideOfIsland(island % ISLANDS, guides);
      words[historyField] = history;
      islands.set(words, (firstIslands[job] + island) * words.length);
    }
  });
  return { islands, firstIslands, historyFloats: history };
}

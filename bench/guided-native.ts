/** Specialises native/guided.cpp to a model with one ratio event, and runs jobs on it. */
import { spread } from '../src/backends/guided/columns.js';
import { AIMS, dayTables, BATCH_PARTICLES, ISLANDS, NODES, PAIRS, TEAM_PAIRS } from '../src/backends/guided/layout.js';
import { guidedLayout, layoutConstants, RESAMPLING_STREAMS, type GuidedJob } from '../src/backends/guided/layout.js';
import { featureRule } from '../src/model/features.js';
import type { Model } from '../src/model/model.js';
import { braces, runProgram } from './native.js';

function constantsOf(model: Model): string {
  const layout = guidedLayout(model);
  const { G, Gstar, z } = model.state;
  const rules = model.events.map(featureRule);
  const RATIO_EVENT = rules.findIndex(({ ratio }) => ratio);
  const { ratio, threshold } = rules[RATIO_EVENT];
  const sizes = { PAIRS, ISLANDS, BATCH_PARTICLES, NODES, AIMS, TEAM_PAIRS, RESAMPLING_STREAMS };
  const integers = {
    ...layoutConstants(layout),
    ...sizes,
    RATIO_EVENT,
    'VARYING[]': z.map((_, component) => layout.varying.indexOf(component)),
    'NEGATED[]': rules.map(({ negated }) => Number(negated)),
  };
  const floats = {
    'TRANSITIONS[2][SIZE][SIZE]': [G, Gstar],
    'LOADINGS[]': z.map((entry) => (typeof entry === 'number' ? entry : 0)),
    'WEIGHT_SUMS[]': rules.map(({ weightSum }) => weightSum),
    'DIRECTIONS[]': rules.map(({ direction }) => direction),
    RATIO_HIGH: ratio!.high,
    RATIO_LOW: ratio!.low,
    RATIO_THRESHOLD: threshold,
  };
  return Object.entries({ int: integers, float: floats })
    .flatMap(([type, values]) =>
      Object.entries(values).map(([name, value]) => `constexpr ${type} ${name} = ${braces(value)};`),
    )
    .join('\n');
}

/** The output is every batch's tally, in order. */
export function runGuidedNative(model: Model, jobs: GuidedJob[], threads: number): ReturnType<typeof runProgram> {
  const arrays = jobs.map(({ proposal }) => [
    ...Object.values(dayTables(guidedLayout(model), proposal)).map((table) =>
      spread(new Float32Array(table.floats), table),
    ),
    proposal.plan,
  ]);
  const heads = jobs.map(({ key, firstBatch, batches, proposal: { days, nodes, guides } }, job) =>
    Uint32Array.of(...key, days, nodes, guides, firstBatch, batches, ...arrays[job].map(({ length }) => length)),
  );
  return runProgram('guided', constantsOf(model), [threads, jobs.length], [...heads, ...arrays.flat()]);
}

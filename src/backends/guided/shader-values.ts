/** Specialises the guided shaders to a model. Only its numbers reach the code, and only through `floatLiteral`. */
import { featureRule } from '../../model/features.js';
import type { Matrix, Model } from '../../model/model.js';
import { floatLiteral, laneValues, type ShaderValues } from '../gpu/shader-source.js';
import {
  AIMS,
  BATCH_PARTICLES,
  HISTORY_DAY,
  ISLANDS,
  layoutConstants,
  MOST_GUIDES,
  NODES,
  PAIRS,
  RESAMPLING_STREAMS,
  ROW_ALIGNMENT,
  TEAM_PAIRS,
  type GuidedLayout,
} from './layout.js';

/** An island as the shaders see it, a u32 each. `rows`, `leans`, `plan` and `history` count floats. */
export const ISLAND_FIELDS = [
  'key0',
  'key1',
  'first_id',
  'days',
  'nodes',
  'rows',
  'leans',
  'guides',
  'guide',
  'plan',
  'history',
] as const;

export interface GuidedVariant {
  lanes: 1 | 4;
  /** Software adapters read uniform buffers far faster, at the price of a dispatch for each diary and stretch. */
  uniformRows: boolean;
}

const ratioFeatures = (model: Model): number[] =>
  model.events.map(featureRule).flatMap(({ ratio }, feature) => (ratio ? [feature] : []));

/** WGSL has no infinity, which is a count's low level. No path comes near this. */
const UNREACHABLE_LEVEL = 1e20;

export const stateFields = (model: Model, { size, statistics }: GuidedLayout): number =>
  size + statistics + 6 + 16 * ratioFeatures(model).length;

const scaled = (factor: number, term: string): string[] =>
  factor === 0 ? [] : [factor === 1 ? term : `${floatLiteral(factor)} * ${term}`];

const total = (terms: string[]): string => terms.join(' + ') || 'Floats(0.0)';

const product = (matrix: Matrix): string =>
  `State(${matrix.map((row) => total(row.flatMap((value, column) => scaled(value, `a[${column}]`)))).join(', ')})`;

function advanceFunctions(model: Model, { varying }: GuidedLayout): string {
  const observed = model.state.z.flatMap((entry, i) =>
    typeof entry === 'number'
      ? scaled(entry, `a[${i}]`)
      : [`row_value(row, ROW_LOADING + ${varying.indexOf(i)}u) * a[${i}]`],
  );
  const counted = ratioFeatures(model).map((feature, ratio) => {
    const { high, low } = featureRule(model.events[feature]).ratio!;
    const inWindow = `row_value(row, ROW_WEIGHT + ${1 + feature}u) != 0.0`;
    return `count_ratio(${ratio}u, ${inWindow}, ${floatLiteral(high)}, ${floatLiteral(Math.min(low, UNREACHABLE_LEVEL))}, plus, minus);`;
  });
  return `
fn transition(a: State, is_change: bool) -> State {
  var next = ${product(model.state.G)};
  if (is_change) { next = ${product(model.state.Gstar)}; }
  return next;
}
fn observe(a: State, row: u32) -> Floats { return ${total(observed)}; }
fn count_ratios(row: u32, plus: Floats, minus: Floats) { ${counted.join(' ')} }`;
}

function patternFunction(model: Model): string {
  const steps = model.events.map(featureRule).map(({ ratio, threshold, weightSum, direction, negated }, feature) => {
    const excess = ratio
      ? `ratio_excess(path, ${ratioFeatures(model).indexOf(feature)}u, ${floatLiteral(threshold)}, node)`
      : `linear_excess(path, ${feature}u, ${floatLiteral(weightSum)}, shift)`;
    return `pattern = 2u * pattern + Words(${negated ? '!' : ''}(${excess} ${direction > 0 ? '>=' : '<='} Floats(0.0)));`;
  });
  return `fn patterns_at(path: u32, node: u32, shift: f32) -> Words { var pattern = Words(0u); ${steps.join(' ')} return pattern; }`;
}

/** Of a workgroup, in the stages whose threads do not work together. */
export const THREADS = 64;

export type Stage = 'spread' | 'advance' | 'resample' | 'weigh' | 'tally';

export function guidedShaderValues(
  model: Model,
  layout: GuidedLayout,
  variant: GuidedVariant,
): Record<Stage, ShaderValues> {
  const constants = {
    ...layoutConstants(layout),
    PAIRS,
    TEAM_PAIRS,
    AIMS,
    ISLANDS,
    MOST_GUIDES,
    NODES,
    BATCH_PARTICLES,
    RESAMPLING_STREAMS,
    ROW_ALIGNMENT,
    HISTORY_DAY,
    RATIOS: ratioFeatures(model).length,
  };
  const common = {
    constants: Object.entries({ ...constants, HOST_STATE_FIELDS: stateFields(model, layout) })
      .map(([name, value]) => `const ${name} = ${value}u;`)
      .join('\n'),
    island_struct: `struct Island { ${ISLAND_FIELDS.map((field) => `${field}: u32`).join(', ')} }`,
  };
  return {
    spread: { threads: THREADS },
    advance: {
      ...common,
      ...laneValues(variant.lanes),
      uniform_rows: variant.uniformRows,
      model_functions: advanceFunctions(model, layout),
    },
    resample: { ...common, ...laneValues(1) },
    weigh: { ...common, ...laneValues(variant.lanes), model_functions: patternFunction(model) },
    tally: common,
  };
}

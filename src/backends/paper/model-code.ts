/** The WGSL functions that depend on the model, unrolled over its non-zero entries. Only numbers go into them. */
import { range } from '../../math/statistics.js';
import type { Matrix } from '../../model/model.js';
import { floatLiteral } from '../gpu/shader-source.js';
import type { Dynamics } from './day-rows.js';
import { KIND_CHANGE, KIND_ORDINARY, KIND_START } from './layout.js';

/** The components of a = Gθ that can differ from 0. The others are not stored. */
const carriedComponents = ({ size, transitions }: Dynamics): number[] =>
  range(size).filter((row) => transitions.some((matrix) => matrix[row].some((value) => value !== 0)));

/** How many vec4f hold a state. */
export const stateQuads = (dynamics: Dynamics): number =>
  Math.max(1, Math.ceil(carriedComponents(dynamics).length / 4));

function product(matrix: Matrix, entry: (column: number) => string, offsets: number[] = []): string {
  const rows = matrix.map((values, row) => {
    const terms = values.flatMap((value, column) => (value ? [`${floatLiteral(value)} * ${entry(column)}`] : []));
    if (offsets[row] || terms.length === 0) terms.push(floatLiteral(offsets[row] ?? 0));
    return terms.join(' + ');
  });
  return `State(${rows.join(', ')})`;
}

function noiseCode({ algorithm, size, initialMean, noiseRoots }: Dynamics): string {
  const draws = algorithm === 'path';
  const normal = (index: number): string => `pair${index >> 1}.${index % 2 ? 'second' : 'first'}`;
  const noise = (kind: number): string => {
    const root = draws ? noiseRoots[kind] : noiseRoots[kind].map(() => []);
    const state = product(root, normal, kind === KIND_START ? initialMean : []);
    return `Noise(${state}, ${draws ? normal(size) : '0.0'})`;
  };
  return `fn draw_noise(kind: u32, stream: ptr<function, Stream>) -> Noise {
    ${range(draws ? (size >> 1) + 1 : 0)
      .map((pair) => `let pair${pair} = next_normals(stream);`)
      .join('\n')}
    var noise = ${noise(KIND_ORDINARY)};
    if (kind == ${KIND_CHANGE}) { noise = ${noise(KIND_CHANGE)}; }
    if (kind == ${KIND_START}) { noise = ${noise(KIND_START)}; }
    return noise;
  }`;
}

export function modelFunctions(dynamics: Dynamics): string {
  const each = (term: (component: number) => string, separator = ', '): string =>
    range(dynamics.size).map(term).join(separator);
  const moved = (kind: number): string => product(dynamics.transitions[kind], (column) => `theta[${column}]`);
  const carried = carriedComponents(dynamics);
  const quads = range(stateQuads(dynamics));
  const address = (quad: number): string => `states[${quads.length} * at + ${quad}]`;
  const loaded = (position: number): string => (position < 0 ? '0.0' : `quad${position >> 2}[${position % 4}]`);
  const stored = (quad: number): string[] =>
    range(4).map((part) => (4 * quad + part < carried.length ? `state[${carried[4 * quad + part]}]` : '0.0'));
  return `
  fn load_coefficients(at: u32) -> Coefficients { return Coefficients(${each((i) => `rows[at + ${i}]`)}); }
  fn project(z: Coefficients, state: State) -> f32 { return ${each((i) => `z[${i}] * state[${i}]`, ' + ')}; }
  fn add_scaled(a: State, e: State, gain: Coefficients, scale: f32) -> State {
    return State(${each((i) => `a[${i}] + e[${i}] + gain[${i}] * scale`)});
  }
  fn transition(kind: u32, theta: State) -> State {
    var next = ${moved(KIND_ORDINARY)};
    if (kind == ${KIND_CHANGE}) { next = ${moved(KIND_CHANGE)}; }
    return next;
  }
  ${noiseCode(dynamics)}
  fn load_state(at: u32) -> State {
    ${quads.map((quad) => `let quad${quad} = ${address(quad)};`).join('\n')}
    return State(${each((i) => loaded(carried.indexOf(i)))});
  }
  fn store_state(at: u32, state: State) {
    ${quads.map((quad) => `${address(quad)} = vec4f(${stored(quad).join(', ')});`).join('\n')}
  }`;
}

/** The WGSL functions that depend on the model, unrolled over its non-zero entries. Only numbers go into them. */
import { range } from '../../math/statistics.js';
import type { Matrix } from '../../model/model.js';
import { floatLiteral } from '../gpu/shader-source.js';
import type { Dynamics } from './day-rows.js';
import { KIND_START } from './layout.js';

/** The components of a = Gθ that can differ from 0. The others are not stored. */
const carriedComponents = ({ size, transitions }: Dynamics): number[] =>
  range(size).filter((row) => transitions.some((matrix) => matrix[row].some((value) => value !== 0)));

/** How many vec4f hold a state. */
export const stateQuads = (dynamics: Dynamics): number =>
  Math.max(1, Math.ceil(carriedComponents(dynamics).length / 4));

/** A number that depends on a row's kind. */
function byKind(values: number[]): string {
  const [usual, ...others] = values.map(floatLiteral);
  return others.reduce(
    (code, other, index) => (other === usual ? code : `select(${code}, ${other}, kind == ${index + 1})`),
    usual,
  );
}

/** The product with the matrix of the row's kind, plus that kind's offsets. */
function product(matrices: Matrix[], entry: (column: number) => string, offsets: number[][]): string {
  const rows = matrices[0].map((columns, row) => {
    const terms = columns.flatMap((_, column) => {
      const values = matrices.map((matrix) => matrix[row][column]);
      return values.some(Boolean) ? [`${byKind(values)} * ${entry(column)}`] : [];
    });
    const offset = matrices.map((_, kind) => offsets[kind]?.[row] ?? 0);
    return [...terms, ...(offset.some(Boolean) || terms.length === 0 ? [byKind(offset)] : [])].join(' + ');
  });
  return `State(${rows.join(', ')})`;
}

/** Sets `result`. Choosing each coefficient by kind beats a branch while they are few enough to stay in registers. */
function productCode(matrices: Matrix[], entry: (column: number) => string, offsets: number[][] = []): string {
  const entries = matrices.flat(2).filter(Boolean).length;
  if (entries <= 3 * matrices[0].length) return `let result = ${product(matrices, entry, offsets)};`;
  const branches = matrices.map(
    (matrix, kind) => `if (kind == ${kind}) { result = ${product([matrix], entry, [offsets[kind]])}; }`,
  );
  return `var result: State; ${branches.join('\n')}`;
}

function noiseCode({ algorithm, size, initialMean, noiseRoots }: Dynamics): string {
  const draws = algorithm === 'path';
  const normal = (index: number): string => `pair${index >> 1}.${index % 2 ? 'second' : 'first'}`;
  const roots = draws ? noiseRoots : noiseRoots.map((root) => root.map(() => []));
  const means = roots.map((_, kind) => (kind === KIND_START ? initialMean : []));
  return `fn draw_noise(kind: u32, stream: ptr<function, Stream>) -> Noise {
    ${range(draws ? (size >> 1) + 1 : 0)
      .map((pair) => `let pair${pair} = next_normals(stream);`)
      .join('\n')}
    ${productCode(roots, normal, means)}
    return Noise(result, ${draws ? normal(size) : '0.0'});
  }`;
}

export function modelFunctions(dynamics: Dynamics): string {
  const each = (term: (component: number) => string, separator = ', '): string =>
    range(dynamics.size).map(term).join(separator);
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
    ${productCode(dynamics.transitions, (column) => `theta[${column}]`)}
    return result;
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

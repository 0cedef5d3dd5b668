import { memoised } from '../../math/memo.js';
import { range } from '../../math/statistics.js';
import type { Matrix } from '../../model/model.js';
import type { TaskHost } from './workers.js';

type GuideRecursion =
  'innovations' | 'lean' | 'meanPath' | 'drawDeviations' | 'pathVariances' | 'solveOnes' | 'pullBack';
type Recursion = GuideRecursion | 'setNoise' | 'fillNormals' | 'smooth';
type Exports = Record<Recursion | 'setProcess' | 'reserve', (...values: number[]) => number> & {
  memory: WebAssembly.Memory;
};

const ENTRY_BYTES = 16;

const PAIR_BYTES = 48;
const CHUNK = 12;

/** Every vector and matrix row of the recursions has this many numbers. */
export const paddedSize = (size: number): number => CHUNK * Math.ceil(size / CHUNK);

/** The room that a sparse matrix may take, in numbers. */
export const sparseRoom = (stride: number): number => (ENTRY_BYTES / 8) * (stride * (stride + 2) + 2);

interface Entry {
  row: number;
  column: number;
  value: number;
}

/** The first of two neighbouring columns that hold all that the two rows have, each in its own. */
function firstColumn(upper: Entry[], lower: Entry[]): number | undefined {
  const columns = new Set([...upper.map(({ column }) => column), ...lower.map(({ column }) => column - 1)]);
  const [first = 0] = columns;
  return columns.size <= 1 && first >= 0 ? first : undefined;
}

/** wasm/kalman/sparse.ts describes the layout. */
function sparseBytes(matrix: Matrix): Uint8Array {
  const stride = paddedSize(matrix.length);
  const rows = range(stride).map((row) =>
    (matrix[row] ?? []).flatMap((value, column) => (value ? [{ row, column, value }] : [])),
  );
  const entries = rows.flatMap((own, row) => (own.length > 0 ? own : [{ row, column: 0, value: 0 }]));
  entries.push({ row: -1, column: 0, value: 0 });
  const pairs = range(stride / 2).map((pair) => firstColumn(rows[2 * pair], rows[2 * pair + 1]));
  const entriesAt = 16 + PAIR_BYTES * pairs.length;
  const view = new DataView(new ArrayBuffer(entriesAt + ENTRY_BYTES * entries.length));
  view.setUint32(0, Number(!pairs.includes(undefined)), true);
  pairs.forEach((column = 0, pair) => {
    const at = 16 + PAIR_BYTES * pair;
    [rows[2 * pair], rows[2 * pair + 1]].forEach(([entry], lane) => {
      view.setFloat64(at + 8 * lane, entry?.value ?? 0, true);
      view.setBigInt64(at + 16 + 8 * lane, entry ? -1n : 0n, true);
    });
    view.setUint32(at + 32, 8 * column, true);
  });
  entries.forEach(({ row, column, value }, index) => {
    view.setInt32(entriesAt + ENTRY_BYTES * index, row, true);
    view.setInt32(entriesAt + ENTRY_BYTES * index + 4, column, true);
    view.setFloat64(entriesAt + ENTRY_BYTES * index + 8, value, true);
  });
  return new Uint8Array(view.buffer);
}

/** The matrix and its transpose. A thread makes thousands of processes from one model. */
const bothWays = memoised((matrix: Matrix) =>
  [matrix, matrix.map((row, i) => row.map((_, j) => matrix[j][i]))].map(sparseBytes),
);

/**
 * The recursions of wasm/kalman.kernel.ts for one design, on arrays that live in the kernel's memory. A thread has
 * one such memory, so the arrays are good only until the next `Kalman` is made there, and must not leave the task.
 */
export class Kalman {
  readonly stride: number;
  /** z and k, a padded row a day. */
  readonly loadings: Float64Array;
  readonly gains: Float64Array;
  private readonly wasm: Exports;
  private next: number;
  private readonly end: number;

  /** `room` is how many numbers `array` will be asked for in all, since growing the memory later would void the arrays. */
  constructor(host: TaskHost, transitions: [Matrix, Matrix], isChange: Uint8Array, room: number) {
    const days = isChange.length;
    const stride = (this.stride = paddedSize(transitions[0].length));
    this.wasm = host.kernel<Exports>('kalman');
    const bytes = 8 * (room + 2 * days * stride + 4 * sparseRoom(stride)) + days + 1024;
    this.next = this.wasm.reserve(bytes);
    this.end = this.next + bytes;
    this.loadings = this.array(days * stride);
    this.gains = this.array(days * stride);
    const flags = this.place(isChange);
    const matrices = [0, 1].flatMap((way) => transitions.map((matrix) => this.place(bothWays(matrix)[way])));
    const addresses = this.take(16);
    new Uint32Array(this.wasm.memory.buffer, addresses).set(matrices);
    this.wasm.setProcess(8 * stride, days, flags, this.loadings.byteOffset, this.gains.byteOffset, addresses);
  }

  /** Zeroed. */
  array(length: number): Float64Array {
    return new Float64Array(this.wasm.memory.buffer, this.take(8 * length), length).fill(0);
  }

  /** Zeroed. Two take the room of one number. */
  singles(length: number): Float32Array {
    return new Float32Array(this.wasm.memory.buffer, this.take(4 * length), length).fill(0);
  }

  /** The rows, padded, one after another. A square matrix gets padding rows too. */
  squares(...matrices: Matrix[]): Float64Array {
    const { stride } = this;
    const array = this.array(matrices.length * stride * stride);
    matrices.forEach((matrix, index) => matrix.forEach((row, i) => array.set(row, (index * stride + i) * stride)));
    return array;
  }

  /** Returns the matrix's address. It takes `sparseRoom`. */
  sparse(matrix: Matrix): number {
    return this.place(sparseBytes(matrix));
  }

  /** The arrays must have come from this object. */
  run(recursion: Recursion, ...values: (Float64Array | Float32Array | number)[]): number {
    return this.wasm[recursion](...values.map((value) => (typeof value === 'number' ? value : value.byteOffset)));
  }

  private place(bytes: Uint8Array): number {
    const start = this.take(bytes.length);
    new Uint8Array(this.wasm.memory.buffer).set(bytes, start);
    return start;
  }

  private take(bytes: number): number {
    const start = this.next;
    this.next += 16 * Math.ceil(bytes / 16);
    if (this.next > this.end) throw new Error('The Kalman recursions were given too little room.');
    return start;
  }
}

import { normalCdf } from '../../math/normal.js';
import { SLICE_SUMS, tailOf, type SliceDays } from '../paths/summary.js';
import type { TaskHost } from './workers.js';

type Exports = Record<'reserve' | 'keepTails' | 'shiftAndSum' | 'sumSlice', (...values: number[]) => number> & {
  memory: WebAssembly.Memory;
};

// Interpolating this table gives Φ to a relative error of 2e-4 at worst. Beyond its ends Φ is within 1e-18 of 0 or 1.
const [REACH, STEPS_PER_UNIT] = [9, 256];
const LAST_STEP = 2 * REACH * STEPS_PER_UNIT;
const CDF_TABLE = Float32Array.from(
  { length: LAST_STEP + 4 },
  (_, step) => step && normalCdf(step / STEPS_PER_UNIT - REACH),
);

export function tabulatedCdf(x: number): number {
  const position = Math.min(Math.max((x + REACH) * STEPS_PER_UNIT, 0), LAST_STEP);
  const step = position | 0;
  return CDF_TABLE[step] + (position - step) * (CDF_TABLE[step + 1] - CDF_TABLE[step]);
}

/**
 * Central 95% intervals of many quantities from a stream of draws. Only the draws in the two tails are kept. They live in
 * the thread's one kernel memory, so an object lasts until the next is made.
 */
export class Intervals {
  /** Of Φ, over the draws that `addProbits` was given. */
  readonly riskTotals: Float32Array;
  private readonly wasm: Exports;
  private readonly between: number;
  private readonly kept: number;
  private readonly table: Float32Array;
  private readonly sliceSums: Float32Array;
  private readonly draw: Float32Array;
  private readonly tails: Float32Array;

  constructor(host: TaskHost, size: number, draws: number) {
    this.wasm = host.kernel<Exports>('bands');
    ({ kept: this.kept, between: this.between } = tailOf(draws));
    const padded = 4 * Math.ceil(size / 4);
    const floats = CDF_TABLE.length + SLICE_SUMS + padded * (2 + 2 * this.kept);
    const start = this.wasm.reserve(4 * floats);
    const memory = new Float32Array(this.wasm.memory.buffer, start, floats);
    memory.set(CDF_TABLE);
    this.table = memory.subarray(0, CDF_TABLE.length);
    this.sliceSums = memory.subarray(CDF_TABLE.length, CDF_TABLE.length + SLICE_SUMS);
    const rows = memory.subarray(CDF_TABLE.length + SLICE_SUMS);
    this.draw = rows.subarray(0, padded).fill(0);
    this.riskTotals = rows.subarray(padded, 2 * padded).fill(0);
    this.tails = rows.subarray(2 * padded).fill(Infinity);
  }

  /** One draw of every quantity. */
  add(values: ArrayLike<number>): void {
    this.draw.set(values);
    this.keepTails();
  }

  /** One draw of offset + values, whose Φ is summed as well. */
  addProbits(values: ArrayLike<number>, offset: number): void {
    const { draw, riskTotals, table } = this;
    draw.set(values);
    this.wasm.shiftAndSum(
      draw.byteOffset,
      draw.byteLength,
      offset,
      riskTotals.byteOffset,
      table.byteOffset,
      LAST_STEP,
      STEPS_PER_UNIT,
    );
    this.keepTails();
  }

  /** Of the draw that was added last, as a view that the next call overwrites. */
  sumsOfLatest({ preFirst, first, end }: SliceDays): Float32Array {
    this.wasm.sumSlice(this.draw.byteOffset, preFirst, first, end, this.sliceSums.byteOffset);
    return this.sliceSums;
  }

  lower(quantity: number): number {
    return this.quantile(0, quantity);
  }

  upper(quantity: number): number {
    return 0 - this.quantile(this.kept, quantity);
  }

  private keepTails(): void {
    this.wasm.keepTails(this.draw.byteOffset, this.draw.byteLength, this.tails.byteOffset, this.kept);
  }

  private quantile(firstRow: number, quantity: number): number {
    const below = this.kept - 1 - Math.ceil(this.between);
    const low = this.tails[(firstRow + below) * this.draw.length + quantity];
    const high = this.tails[(firstRow + this.kept - 1) * this.draw.length + quantity];
    return low + this.between * (high - low);
  }
}

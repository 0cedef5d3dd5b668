/** Arrays end to end in a buffer that the device keeps. Those that recur are put there once, and found again by their identity. */
import { sum } from '../../math/statistics.js';
import type { GpuWork } from './session.js';

/** WebGPU's default limit on a storage binding. */
const MOST_BYTES = 128 * 2 ** 20;

interface Contents {
  offsets: WeakMap<Float32Array, number>;
  /** The arrays that recur lie below this, and the others above it until the next call. */
  keptBytes: number;
}

/** A lost device takes its buffers with it, and so what they held. */
const contentsOf = new WeakMap<GPUBuffer, Contents>();

export interface Placement {
  name: string;
  kind: 'storage' | 'uniform';
  /** Bytes that must follow the last array. */
  slack: number;
  mostBytes?: number;
}

export interface Entry {
  data: Float32Array;
  recurs?: boolean;
  /** The room that it takes, if it stands for something that a kernel will make of it. */
  floats?: number;
}

/**
 * Returns where each entry starts, in floats, and which entries the caller must now fill. When the buffer is full, it starts
 * again from nothing.
 */
export function reserve(
  work: GpuWork,
  { name, kind, slack, mostBytes = MOST_BYTES }: Placement,
  entries: readonly Entry[],
): { buffer: GPUBuffer; offsets: number[]; empty: number[] } {
  const distinct = [...new Map(entries.map(({ data }, index) => [data, index])).values()];
  const bytesOf = (index: number): number => 4 * (entries[index].floats ?? entries[index].data.length);
  const missingFrom = ({ offsets }: Contents): number[] =>
    distinct.filter((index) => !offsets.has(entries[index].data));
  const bytesWith = (contents: Contents): number =>
    contents.keptBytes + slack + sum(missingFrom(contents).map(bytesOf));
  const before = contentsOf.get(work.scratch(name, slack, kind));
  const contents = before && bytesWith(before) <= mostBytes ? before : { offsets: new WeakMap(), keptBytes: 0 };
  const buffer = work.scratch(name, bytesWith(contents), kind, { bytes: contents.keptBytes, mostBytes });
  contentsOf.set(buffer, contents);

  const empty = missingFrom(contents);
  const passing = new Map<Float32Array, number>();
  let end = contents.keptBytes;
  for (const recurs of [true, false]) {
    for (const index of empty.filter((index) => !!entries[index].recurs === recurs)) {
      (recurs ? contents.offsets : passing).set(entries[index].data, end);
      end += bytesOf(index);
    }
    if (recurs) contents.keptBytes = end;
  }
  return { buffer, offsets: entries.map(({ data }) => (contents.offsets.get(data) ?? passing.get(data)!) / 4), empty };
}

/** As `reserve`, and it sends the arrays that the device lacks. */
export function place(
  work: GpuWork,
  placement: Placement,
  entries: readonly Entry[],
): { buffer: GPUBuffer; offsets: number[] } {
  const { buffer, offsets, empty } = reserve(work, placement, entries);
  for (const index of empty) work.write(buffer, 4 * offsets[index], entries[index].data);
  return { buffer, offsets };
}

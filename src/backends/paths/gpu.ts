/**
 * Draws paths and summarises them on the device, in one round trip: the guided stages keep a history, a particle is picked
 * for each draw, and its path is gathered. Only the summaries and a few paths come back.
 */
import { maximum, sum } from '../../math/statistics.js';
import type { Model } from '../../model/model.js';
import type { GpuSession, GpuWork } from '../gpu/session.js';
import { floatLiteral, laneValues } from '../gpu/shader-source.js';
import { historyFloats, ISLANDS, NODES, type GuidedJob } from '../guided/layout.js';
import { offsetsOf } from '../guided/pack.js';
import { GuidedPipelines } from '../guided/pipelines.js';
import { THREADS } from '../guided/shader-values.js';
import { queueJobs, readTallies } from '../guided/submission.js';
import { PATH_DRAWS, SLICE_SUMS, tailOf, type PathSums, type SliceDays } from './summary.js';

/** For a submission's history and states. That is about 2e7 particle-steps, so no watchdog is near. */
const MOST_BYTES = 48 * 2 ** 20;
/** The words of `Cell` in shaders/paths/common.wgsl. The last two are floats. */
const CELL_WORDS = 9;

export interface PathPart extends GuidedJob {
  /** The m that the guides were built at. */
  baseline: number;
  /** `offset` is a uniform. Over all of a diary's parts, `draws` holds each number below `PATH_DRAWS` once. */
  cells: { node: number; pattern: number; draws: number[]; offset: number }[];
}

export interface PathJob {
  days: number;
  parts: PathPart[];
  slices: SliceDays[];
}

/** It means nothing if the tallies show a cell with no particle. */
export interface DevicePaths extends PathSums {
  /** Each part's batches. */
  tallies: Float32Array[];
  /** m + γ of the first draws, a row each. */
  probits: Float32Array;
}

function packCells(jobs: readonly PathJob[], columns: number[]): { cells: Uint32Array; rows: Uint16Array } {
  const count = sum(jobs.flatMap(({ parts }) => parts.map(({ cells }) => cells.length)));
  const words = new Uint32Array(count * CELL_WORDS);
  const floats = new Float32Array(words.buffer);
  const rows = new Uint16Array(jobs.length * PATH_DRAWS);
  let [at, firstBatch, firstPick] = [0, 0, 0];
  jobs.forEach(({ parts }, job) => {
    for (const { batches, baseline, cells } of parts) {
      for (const { node, pattern, draws, offset } of cells) {
        words.set([firstBatch, batches, node, pattern, firstPick, draws.length, columns[job]], at);
        floats.set([offset, baseline], (at += CELL_WORDS) - 2);
        rows.set(draws, firstPick);
        firstPick += draws.length;
      }
      firstBatch += batches;
    }
  });
  return { cells: words, rows };
}

export class GpuPathKernel {
  private readonly guided: GuidedPipelines;

  constructor(
    private readonly gpu: GpuSession,
    model: Model,
  ) {
    this.guided = new GuidedPipelines(gpu, model);
  }

  /** The share of a submission that these batches of a diary take. Past 1, the device cannot draw its paths. */
  shareOf(days: number, batches: number): number {
    const { layout, stateBytesPerBatch } = this.guided;
    return (batches * (4 * ISLANDS * historyFloats(layout, days) + stateBytesPerBatch)) / MOST_BYTES;
  }

  /** The first `returned` draws come back whole. */
  run(jobs: readonly PathJob[], returned: number): Promise<DevicePaths[]> {
    return this.gpu.run(async (work) => {
      const results: DevicePaths[] = [];
      while (results.length < jobs.length) {
        let room = 8 ** -work.failures;
        const fitting = jobs.slice(results.length).filter(({ days, parts }, index) => {
          room -= this.shareOf(days, sum(parts.map(({ batches }) => batches)));
          return index === 0 || room >= 0;
        });
        results.push(...(await this.submit(work, fitting, returned)));
      }
      return results;
    });
  }

  private compile(): Promise<GPUComputePipeline[]> {
    const { kept, between } = tailOf(PATH_DRAWS);
    const common = { draws: PATH_DRAWS, threads: THREADS };
    const withLayout = { ...common, ...this.guided.values.tally };
    const values = {
      pick: withLayout,
      gather: withLayout,
      band: { ...common, ...laneValues(4, false), kept, between: floatLiteral(between) },
      slices: common,
    };
    return Promise.all(Object.entries(values).map(([stage, own]) => this.gpu.pipeline(`paths/${stage}`, own)));
  }

  private async submit(work: GpuWork, jobs: readonly PathJob[], returned: number): Promise<DevicePaths[]> {
    const [compiled, [pick, gather, band, slice]] = await Promise.all([this.guided.compiled(work), this.compile()]);
    const { stretch, tally } = compiled.layout;
    const parts = jobs.flatMap((job) => job.parts);
    const queued = queueJobs(work, compiled, parts, true);

    const columns = offsetsOf(jobs.map(({ days }) => Math.ceil(days / 4)));
    const fours = columns[jobs.length];
    const packed = packCells(jobs, columns);
    const sliceDays = jobs.flatMap(({ slices }, job) =>
      slices.flatMap(({ preFirst, first, end }) => [preFirst, first, end].map((day) => 4 * columns[job] + day)),
    );
    const sliceCount = sliceDays.length / 3;
    const sliceFloats = SLICE_SUMS * PATH_DRAWS;
    const rowLength = work.buffer(Uint32Array.of(fours), 'uniform');
    const cells = work.buffer(packed.cells);
    const picks = work.buffer(8 * packed.rows.length);
    const paths = work.scratch('paths', 16 * fours * PATH_DRAWS);
    const bands = work.buffer(3 * 16 * fours);
    const sums = work.buffer(4 * sliceFloats * sliceCount);

    const groups = (threads: number): number => Math.ceil(threads / THREADS);
    const { islands, plans, particles, tallies, history } = queued;
    work.dispatch(pick, [islands, plans, particles, tallies, cells, picks], groups(packed.cells.length / CELL_WORDS));
    work.dispatch(
      gather,
      [rowLength, islands, history, cells, picks, work.buffer(packed.rows), paths],
      groups(packed.rows.length),
      Math.ceil(maximum(jobs.map(({ days }) => days)) / stretch),
    );
    work.dispatch(band, [rowLength, paths, bands], groups(fours));
    work.dispatch(
      slice,
      [rowLength, paths, work.buffer(new Uint32Array(sliceDays)), sums],
      groups(PATH_DRAWS),
      sliceCount,
    );
    const [allTallies, allBands, allSums, table] = await readTallies(work, queued, bands, sums, {
      buffer: paths,
      size: 16 * Math.max(1, fours * returned),
    });

    let [tallyAt, sumsAt] = [0, 0];
    return jobs.map(({ days, parts, slices }, job) => {
      const startOf = (row: number): number => 4 * (row * fours + columns[job]);
      const [mean, lower, upper] = [0, 1, 2].map((row) => allBands.slice(startOf(row), startOf(row) + days));
      const probits = new Float32Array(returned * days);
      for (let row = 0; row < returned; row++)
        probits.set(table.subarray(startOf(row), startOf(row) + days), row * days);
      return {
        tallies: parts.map(({ batches }) => allTallies.slice(tallyAt, (tallyAt += batches * NODES * tally.floats))),
        band: { mean, lower, upper },
        slices: slices.map(() => allSums.slice(sumsAt, (sumsAt += sliceFloats))),
        probits,
      };
    });
  }
}

import { range, sum } from '../../math/statistics.js';
import type { Model } from '../../model/model.js';
import type { GpuSession, GpuWork } from '../gpu/session.js';
import {
  aimCount,
  aimsOfGuide,
  BATCH_PARTICLES,
  guidedLayout,
  guideOfIsland,
  ISLANDS,
  NODES,
  paddedDays,
  PAIRS,
} from './layout.js';
import type { GuidedJob, GuidedLayout } from './layout.js';
import { guidedShaderValues, ISLAND_FIELDS, stateFields, type GuidedVariant, type Stage } from './shader-values.js';

const STEP_STRIDE = 256;
const PARTICLE_BYTES = 16;
const MOST_STATE_BYTES = 48 * 2 ** 20;
const MOST_ROW_BYTES = 96 * 2 ** 20;
/** A submission aims to take this long: far below a watchdog's 2 s, far above a round trip. */
const SUBMISSION_MS = 200;
const FIRST_SUBMISSION_STEPS = 4e6;

const variantFor = ({ adapter }: GpuSession): GuidedVariant =>
  adapter.isSoftware ? { lanes: 4, uniformRows: true } : { lanes: 1, uniformRows: false };

/** Consecutive islands that follow one guide of one job. */
interface Span {
  firstIsland: number;
  islands: number;
  days: number;
  rows: number;
}

interface Packed {
  islands: Uint32Array;
  batchIslands: Uint32Array;
  spans: Span[];
  rowOffsets: number[];
  planOffsets: number[];
}

function offsetsOf(lengths: number[]): number[] {
  const offsets = [0];
  for (const length of lengths) offsets.push(offsets[offsets.length - 1] + length);
  return offsets;
}

function pack(jobs: GuidedJob[], layout: GuidedLayout): Packed {
  const rowOffsets = offsetsOf(jobs.map(({ proposal }) => proposal.rows.length));
  const planOffsets = offsetsOf(jobs.map(({ proposal }) => proposal.plan.length));
  const batchOffsets = offsetsOf(jobs.map(({ batches }) => batches));
  const batchIslands = new Uint32Array(batchOffsets[jobs.length]);
  const islands = new Uint32Array(batchIslands.length * ISLANDS * ISLAND_FIELDS.length);
  const spans: Span[] = [];
  let next = 0;
  jobs.forEach(({ proposal: { days, nodes, guides }, key, firstBatch, batches }, job) => {
    for (let guide = 0; guide < guides; guide++) {
      const rows = rowOffsets[job] + guide * paddedDays(days) * layout.row.floats;
      const own = range(ISLANDS).filter((island) => guideOfIsland(island, guides) === guide);
      const aims = aimsOfGuide(guide);
      spans.push({ firstIsland: next, islands: batches * own.length, days, rows });
      for (let batch = 0; batch < batches; batch++) {
        batchIslands[batchOffsets[job] + batch] = next;
        for (const island of own) {
          const fields: Record<(typeof ISLAND_FIELDS)[number], number> = {
            key0: key[0],
            key1: key[1],
            first_slot: ((firstBatch + batch) * ISLANDS + island) * PAIRS,
            days,
            nodes,
            rows,
            plan: planOffsets[job],
            aims: aimCount(guides),
            first_aim: aims.first,
            own_aims: aims.count,
            first_pair: ((batchOffsets[job] + batch) * ISLANDS + island) * PAIRS,
          };
          ISLAND_FIELDS.forEach((field, index) => (islands[next * ISLAND_FIELDS.length + index] = fields[field]));
          next++;
        }
      }
    }
  });
  return { islands, batchIslands, spans, rowOffsets, planOffsets };
}

interface Waiting {
  job: GuidedJob;
  /** One array for each submission that has served some of the job's batches. */
  tallies: Float32Array[];
  done: number;
  resolve(tallies: Float32Array[]): void;
  reject(error: unknown): void;
}

/** Gathers the jobs that are waiting into submissions, sized from the measured speed so as to fill the device. */
export class GpuGuidedKernel {
  private readonly layout: GuidedLayout;
  private readonly values: ReturnType<typeof guidedShaderValues>;
  private readonly stateBytesPerBatch: number;
  private readonly waiting: Waiting[] = [];
  private isDraining = false;
  private stepsPerSubmission = FIRST_SUBMISSION_STEPS;

  constructor(
    private readonly gpu: GpuSession,
    model: Model,
    private readonly variant: GuidedVariant = variantFor(gpu),
  ) {
    this.layout = guidedLayout(model);
    this.values = guidedShaderValues(model, this.layout, variant);
    this.stateBytesPerBatch = 4 * stateFields(model, this.layout) * PAIRS * ISLANDS;
  }

  run(job: GuidedJob, signal?: AbortSignal): Promise<Float32Array[]> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ job, tallies: [], done: 0, resolve, reject });
      if (!this.isDraining) void this.drain(signal);
    });
  }

  private async drain(signal?: AbortSignal): Promise<void> {
    this.isDraining = true;
    try {
      while (this.waiting.length > 0) {
        signal?.throwIfAborted();
        const { jobs, tallies } = await this.gpu.run(async (work) => {
          const jobs = this.nextJobs(work.failures);
          return { jobs, tallies: await this.submit(work, jobs) };
        });
        const offsets = offsetsOf(jobs.map(({ batches }) => batches * NODES * this.layout.tally.floats));
        jobs.forEach(({ batches }, index) => {
          const [entry] = this.waiting;
          entry.tallies.push(tallies.subarray(offsets[index], offsets[index + 1]));
          entry.done += batches;
          if (entry.done === entry.job.batches) this.waiting.shift()!.resolve(entry.tallies);
        });
      }
    } catch (error) {
      for (const entry of this.waiting.splice(0)) entry.reject(error);
    }
    this.isDraining = false;
  }

  /** The front of the queue, as much as one submission should hold. Only the last job may be cut short. */
  private nextJobs(failures: number): GuidedJob[] {
    const share = 8 ** -failures;
    let steps = this.stepsPerSubmission * share;
    let batchesLeft = Math.ceil((MOST_STATE_BYTES * share) / this.stateBytesPerBatch);
    let rowBytes = MOST_ROW_BYTES * share;
    const jobs: GuidedJob[] = [];
    for (const { job, done } of this.waiting) {
      const batchSteps = BATCH_PARTICLES * job.proposal.days;
      rowBytes -= job.proposal.rows.byteLength;
      if (jobs.length > 0 && (steps < batchSteps || batchesLeft === 0 || rowBytes < 0)) break;
      const batches = Math.min(job.batches - done, batchesLeft, Math.ceil(steps / batchSteps));
      jobs.push({ ...job, firstBatch: job.firstBatch + done, batches });
      steps -= batches * batchSteps;
      batchesLeft -= batches;
    }
    return jobs;
  }

  private async submit(work: GpuWork, jobs: GuidedJob[]): Promise<Float32Array> {
    const { layout, variant } = this;
    const stages: Stage[] = ['advance', 'resample', 'weigh', 'tally'];
    const broadcasts = variant.uniformRows && this.gpu.adapter.isSoftware && work.device.features.has('subgroups');
    const values = { ...this.values, advance: { ...this.values.advance, broadcasts } };
    const [advance, resample, weigh, tally] = await Promise.all(
      stages.map((stage) => this.gpu.pipeline(`guided/${stage}`, values[stage])),
    );
    const started = performance.now();
    const packed = pack(jobs, layout);
    const batches = packed.batchIslands.length;
    const stretchBytes = 4 * layout.stretch * layout.row.floats;
    // A uniform binding is a whole stretch long even at the end of the last diary.
    const rows = work.buffer(
      4 * packed.rowOffsets[jobs.length] + stretchBytes,
      variant.uniformRows ? 'uniform' : 'storage',
    );
    const plans = work.buffer(4 * packed.planOffsets[jobs.length]);
    jobs.forEach(({ proposal }, job) => {
      work.write(rows, 4 * packed.rowOffsets[job], proposal.rows);
      work.write(plans, 4 * packed.planOffsets[job], proposal.plan);
    });
    const islands = work.buffer(packed.islands);
    const states = work.buffer(batches * this.stateBytesPerBatch);

    const stretchesOf = (days: number): number => Math.ceil(days / layout.stretch);
    const stretches = Math.max(...jobs.map(({ proposal }) => stretchesOf(proposal.days)));
    const stepCount = stretches + (variant.uniformRows ? sum(packed.spans.map(({ days }) => stretchesOf(days))) : 0);
    const stepWords = new Uint32Array((stepCount * STEP_STRIDE) / 4);
    const steps = work.buffer(stepWords.byteLength, 'uniform');
    let stepOffset = -STEP_STRIDE;
    const step = (firstIsland: number, stretch: number, days: number): GPUBufferBinding => {
      stepOffset += STEP_STRIDE;
      stepWords.set([firstIsland, stretch, days], stepOffset / 4);
      return { buffer: steps, offset: stepOffset, size: 16 };
    };
    for (let stretch = 0; stretch < stretches; stretch++) {
      const everyIsland = step(0, stretch, 0);
      if (!variant.uniformRows) work.dispatch(advance, [everyIsland, islands, plans, states, rows], batches * ISLANDS);
      for (const span of variant.uniformRows ? packed.spans : []) {
        const days = Math.min(layout.stretch, span.days - stretch * layout.stretch);
        if (days <= 0) continue;
        const window = { buffer: rows, offset: 4 * span.rows + stretch * stretchBytes, size: stretchBytes };
        work.dispatch(advance, [step(span.firstIsland, stretch, days), islands, plans, states, window], span.islands);
      }
      if (stretch + 1 < stretches) work.dispatch(resample, [everyIsland, islands, plans, states], batches * ISLANDS);
    }
    work.write(steps, 0, stepWords);

    const particles = work.buffer(batches * BATCH_PARTICLES * PARTICLE_BYTES);
    const unfinished = work.buffer(4);
    const tallies = work.buffer(4 * batches * NODES * layout.tally.floats);
    work.dispatch(weigh, [islands, plans, states, particles, unfinished], batches * ISLANDS);
    work.dispatch(tally, [islands, plans, work.buffer(packed.batchIslands), particles, tallies], batches);
    const [flag, result] = await work.read(unfinished, tallies);
    if (new Uint32Array(flag)[0] !== 0)
      throw new Error('The GPU stopped a kernel before its last day. Use --backend cpu.');

    const stepsDone = sum(jobs.map((job) => job.batches * BATCH_PARTICLES * job.proposal.days));
    this.resize(stepsDone, performance.now() - started);
    return new Float32Array(result);
  }

  /** A small submission is mostly latency, so a quick one may raise the size but never lower it. */
  private resize(steps: number, milliseconds: number): void {
    const fitting = steps * Math.min(4, SUBMISSION_MS / milliseconds);
    this.stepsPerSubmission = milliseconds > SUBMISSION_MS ? fitting : Math.max(this.stepsPerSubmission, fitting);
  }
}

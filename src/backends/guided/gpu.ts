import { sum } from '../../math/statistics.js';
import type { Model } from '../../model/model.js';
import type { GpuSession, GpuWork } from '../gpu/session.js';
import { BATCH_PARTICLES, guidedLayout, ISLANDS, MOST_GUIDES, NODES, PAIRS } from './layout.js';
import type { GuidedJob, GuidedLayout } from './layout.js';
import { offsetsOf, pack } from './pack.js';
import { guidedShaderValues, stateFields, type GuidedVariant, type Stage } from './shader-values.js';

const STEP_STRIDE = 256;
const PARTICLE_BYTES = 16;
const MOST_STATE_BYTES = 48 * 2 ** 20;
const MOST_ROW_BYTES = 96 * 2 ** 20;
/** A submission aims to take this long: far above a round trip, and far below the 2 s of a real GPU's watchdog. */
const SUBMISSION_MS = { hardware: 200, software: 600 };
const FIRST_SUBMISSION_STEPS = 4e6;
/** A submission waits this long for this many batches, which are 131,072 threads. */
const GATHERING = { milliseconds: 25, batches: 256 };

const variantFor = ({ adapter }: GpuSession): GuidedVariant =>
  adapter.isSoftware ? { lanes: 4, uniformRows: true } : { lanes: 1, uniformRows: false };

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
  private stopGathering?: () => void;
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
      else if (this.hasEnough()) this.stopGathering?.();
    });
  }

  private async drain(signal?: AbortSignal): Promise<void> {
    this.isDraining = true;
    try {
      while (this.waiting.length > 0) {
        await this.gather();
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

  private hasEnough(): boolean {
    const left = this.waiting.map(({ job, done }) => ({ batches: job.batches - done, days: job.proposal.days }));
    return (
      sum(left.map(({ batches }) => batches)) >= GATHERING.batches ||
      BATCH_PARTICLES * sum(left.map(({ batches, days }) => batches * days)) >= this.stepsPerSubmission
    );
  }

  /** Proposals arrive one by one, and a quick device would otherwise get a round trip, and few threads, for each. */
  private async gather(): Promise<void> {
    if (this.hasEnough()) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, GATHERING.milliseconds);
      this.stopGathering = () => (clearTimeout(timer), resolve());
    });
    this.stopGathering = undefined;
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
      rowBytes -= job.proposal.rows.byteLength + job.proposal.leans.byteLength;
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
    const packed = pack(jobs);
    const batches = sum(jobs.map((job) => job.batches));
    // A uniform binding is a whole stretch long, even at the end of the last diary.
    const windows = {
      rows: 4 * layout.stretch * layout.row.floats,
      leans: 4 * layout.stretch * MOST_GUIDES * layout.lean.floats,
      plan: 0,
    };
    const [rows, leans, plans] = (['rows', 'leans', 'plan'] as const).map((part) => {
      const kind = variant.uniformRows && part !== 'plan' ? 'uniform' : 'storage';
      const buffer = work.scratch(part, 4 * packed[part][jobs.length] + windows[part], kind);
      jobs.forEach(({ proposal }, job) => work.write(buffer, 4 * packed[part][job], proposal[part]));
      return buffer;
    });
    const islands = work.buffer(packed.islands);
    const states = work.scratch('states', batches * this.stateBytesPerBatch);

    const stretchesOf = jobs.map(({ proposal }) => Math.ceil(proposal.days / layout.stretch));
    const stretches = Math.max(...stretchesOf);
    const stepWords = new Uint32Array(((stretches + (variant.uniformRows ? sum(stretchesOf) : 0)) * STEP_STRIDE) / 4);
    const steps = work.buffer(stepWords.byteLength, 'uniform');
    let stepOffset = -STEP_STRIDE;
    const step = (firstIsland: number, stretch: number): GPUBufferBinding => {
      stepOffset += STEP_STRIDE;
      stepWords.set([firstIsland, stretch], stepOffset / 4);
      return { buffer: steps, offset: stepOffset, size: 16 };
    };
    const advanceJob = (job: number, stretch: number): void => {
      const { proposal, batches } = jobs[job];
      const day = stretch * layout.stretch;
      const own = [
        { buffer: rows, offset: 4 * (packed.rows[job] + day * layout.row.floats), size: windows.rows },
        {
          buffer: leans,
          offset: 4 * (packed.leans[job] + day * proposal.guides * layout.lean.floats),
          size: windows.leans,
        },
      ];
      work.dispatch(
        advance,
        [step(packed.firstIslands[job], stretch), islands, plans, states, ...own],
        batches * ISLANDS,
      );
    };
    for (let stretch = 0; stretch < stretches; stretch++) {
      const everyIsland = [step(0, stretch), islands, plans, states];
      if (variant.uniformRows) stretchesOf.forEach((own, job) => stretch < own && advanceJob(job, stretch));
      else work.dispatch(advance, [...everyIsland, rows, leans], batches * ISLANDS);
      if (stretch + 1 < stretches) work.dispatch(resample, everyIsland, batches * ISLANDS);
    }
    work.write(steps, 0, stepWords);

    const particles = work.scratch('particles', batches * BATCH_PARTICLES * PARTICLE_BYTES);
    const unfinished = work.buffer(4);
    const tallies = work.buffer(4 * batches * NODES * layout.tally.floats);
    work.dispatch(weigh, [islands, plans, states, particles, unfinished], batches * ISLANDS);
    work.dispatch(tally, [islands, plans, particles, tallies], batches);
    const [flag, result] = await work.read(unfinished, tallies);
    if (new Uint32Array(flag)[0] !== 0)
      throw new Error('The GPU stopped a kernel before its last day. Use --backend cpu.');

    const stepsDone = sum(jobs.map((job) => job.batches * BATCH_PARTICLES * job.proposal.days));
    this.resize(stepsDone, performance.now() - started);
    return new Float32Array(result);
  }

  /** A small submission is mostly latency, so a quick one may raise the size but never lower it. */
  private resize(steps: number, milliseconds: number): void {
    const wanted = SUBMISSION_MS[this.gpu.adapter.isSoftware ? 'software' : 'hardware'];
    const fitting = steps * Math.min(4, wanted / milliseconds);
    this.stepsPerSubmission = milliseconds > wanted ? fitting : Math.max(this.stepsPerSubmission, fitting);
  }
}

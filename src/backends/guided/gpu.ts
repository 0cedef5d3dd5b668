import { sum } from '../../math/statistics.js';
import type { Model } from '../../model/model.js';
import type { GpuSession, GpuWork } from '../gpu/session.js';
import { BATCH_PARTICLES, dayTables, NODES, type GuidedJob } from './layout.js';
import { offsetsOf } from './pack.js';
import { GuidedPipelines } from './pipelines.js';
import type { GuidedVariant } from './shader-values.js';
import { queueJobs, readTallies } from './submission.js';

const MOST_STATE_BYTES = 48 * 2 ** 20;
const MOST_ROW_BYTES = 96 * 2 ** 20;
/** A submission aims to take this long: far above a round trip, and far below the 2 s of a real GPU's watchdog. */
const SUBMISSION_MS = { hardware: 200, software: 600 };
const FIRST_SUBMISSION_STEPS = 4e6;
/** A submission waits this long for this many batches, which are 131,072 threads. */
const GATHERING = { milliseconds: 25, batches: 256 };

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
  private readonly pipelines: GuidedPipelines;
  private readonly waiting: Waiting[] = [];
  private isDraining = false;
  private stopGathering?: () => void;
  private stepsPerSubmission = FIRST_SUBMISSION_STEPS;

  constructor(
    private readonly gpu: GpuSession,
    model: Model,
    variant?: GuidedVariant,
  ) {
    this.pipelines = new GuidedPipelines(gpu, model, variant);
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
        const offsets = offsetsOf(jobs.map(({ batches }) => batches * NODES * this.pipelines.layout.tally.floats));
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
    let [batches, steps] = [0, 0];
    return this.waiting.some(({ job, done }) => {
      batches += job.batches - done;
      steps += (job.batches - done) * BATCH_PARTICLES * job.proposal.days;
      return batches >= GATHERING.batches || steps >= this.stepsPerSubmission;
    });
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
    const { layout, stateBytesPerBatch } = this.pipelines;
    const share = 8 ** -failures;
    let steps = this.stepsPerSubmission * share;
    let batchesLeft = Math.ceil((MOST_STATE_BYTES * share) / stateBytesPerBatch);
    let rowBytes = MOST_ROW_BYTES * share;
    const jobs: GuidedJob[] = [];
    for (const { job, done } of this.waiting) {
      const batchSteps = BATCH_PARTICLES * job.proposal.days;
      const { rows, leans } = dayTables(layout, job.proposal);
      rowBytes -= 4 * (rows.floats + leans.floats);
      if (jobs.length > 0 && (steps < batchSteps || batchesLeft === 0 || rowBytes < 0)) break;
      const batches = Math.min(job.batches - done, batchesLeft, Math.ceil(steps / batchSteps));
      jobs.push({ ...job, firstBatch: job.firstBatch + done, batches });
      steps -= batches * batchSteps;
      batchesLeft -= batches;
    }
    return jobs;
  }

  private async submit(work: GpuWork, jobs: GuidedJob[]): Promise<Float32Array> {
    const compiled = await this.pipelines.compiled(work);
    const started = performance.now();
    const [tallies] = await readTallies(work, queueJobs(work, compiled, jobs));
    const stepsDone = sum(jobs.map((job) => job.batches * BATCH_PARTICLES * job.proposal.days));
    this.resize(stepsDone, performance.now() - started);
    return tallies;
  }

  /** A small submission is mostly latency, so a quick one may raise the size but never lower it. */
  private resize(steps: number, milliseconds: number): void {
    const wanted = SUBMISSION_MS[this.gpu.adapter.isSoftware ? 'software' : 'hardware'];
    const fitting = steps * Math.min(4, wanted / milliseconds);
    this.stepsPerSubmission = milliseconds > wanted ? fitting : Math.max(this.stepsPerSubmission, fitting);
  }
}

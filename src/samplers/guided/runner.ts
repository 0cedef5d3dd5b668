/** Runs requests for particles on either backend. Workers build the proposals, so the GPU works while they do. */
import { defineTask, mapLimited, queueDepth } from '../../backends/cpu/workers.js';
import type { Engine } from '../../backends/engine.js';
import { runOnCpu } from '../../backends/guided/cpu.js';
import { GpuGuidedKernel } from '../../backends/guided/gpu.js';
import { BATCH_PARTICLES, guidedLayout } from '../../backends/guided/layout.js';
import type { Key } from '../../math/random.js';
import { range, sum } from '../../math/statistics.js';
import type { Patient } from '../../model/cohort.js';
import { patternCount, type Model } from '../../model/model.js';
import { panelParts, type Panel } from './proposal.js';
import { sitesTask, type Sites } from './sites.js';
import { addBatches, addTally, emptyTally, type Tally } from './tally.js';

export interface Request {
  panel: Panel;
  /** The share of the effort that each pattern deserves, where that is known. */
  focus?: readonly number[];
  key: Key;
  firstBatch: number;
  batches: number;
}

type Input = { model: Model; request: Request };

export const partsTask = defineTask(import.meta.url, 'partsTask', ({ model, request }: Input, host) =>
  panelParts(host, model, request.panel, request.focus),
);

export const tallyTask = defineTask(import.meta.url, 'tallyTask', ({ model, request }: Input, host): Tally => {
  const tally = emptyTally(request.panel.nodes, patternCount(model));
  for (const part of panelParts(host, model, request.panel, request.focus)) {
    addBatches(
      tally,
      guidedLayout(model),
      part,
      request.firstBatch,
      runOnCpu(host, model, { ...request, proposal: part.proposal }),
    );
  }
  return tally;
});

/** A piece of work is long enough to pay for building its proposal, and short enough to share out and to interrupt. */
const PIECE_STEPS = { cpu: 4e7, gpu: 1e9 };
/** Bounds the memory of the proposals that wait for the GPU, at about 500 bytes a day. */
const DAYS_IN_FLIGHT = 100_000;
/** Fitting a diary's sites takes about as long as this many particles. */
export const SITES_COST = 1000;
/** Weighing a particle costs about as much as moving it through this many days. */
const OVERHEAD_DAYS = 20;

/** The unit of work and of budgets: particle-steps, with the weighing counted in. */
export const batchCost = (days: number): number => BATCH_PARTICLES * (days + OVERHEAD_DAYS);

export class GuidedRunner {
  /** Particle-steps so far. */
  steps = 0;
  /** Told of all work as it ends, in the unit of `batchCost`. */
  onWork?: (steps: number) => void;
  private readonly gpuKernel?: GpuGuidedKernel;

  constructor(
    readonly engine: Engine,
    readonly model: Model,
    private readonly signal?: AbortSignal,
  ) {
    this.gpuKernel = engine.gpu && new GpuGuidedKernel(engine.gpu, model);
  }

  fitSites(wanted: { patient: Patient; m: number; from?: Sites }[]): Promise<Sites[]> {
    const { workers } = this.engine;
    return mapLimited(wanted, queueDepth(workers), async (input) => {
      this.signal?.throwIfAborted();
      const sites = await workers.run(sitesTask, { ...input, state: this.model.state });
      this.onWork?.(SITES_COST * input.patient.diary.length);
      return sites;
    });
  }

  /** A tally of its own batches for each request. */
  async run(requests: readonly Request[]): Promise<Tally[]> {
    const pieces = requests.flatMap((whole, index) => {
      const most = Math.max(
        16,
        Math.floor(PIECE_STEPS[this.engine.backend] / batchCost(whole.panel.design.days) / 16) * 16,
      );
      const length = Math.min(most, 4096);
      return range(Math.ceil(whole.batches / length)).map((piece) => ({
        index,
        request: {
          ...whole,
          firstBatch: whole.firstBatch + piece * length,
          batches: Math.min(length, whole.batches - piece * length),
        },
      }));
    });
    const meanDays = sum(pieces.map(({ request }) => request.panel.design.days)) / pieces.length || 1;
    const width =
      queueDepth(this.engine.workers) + (this.gpuKernel ? Math.min(512, Math.floor(DAYS_IN_FLIGHT / meanDays)) : 0);
    const results = await mapLimited(pieces, width, async ({ request }) => {
      this.signal?.throwIfAborted();
      const tally = await this.runPiece(request);
      this.steps += request.batches * BATCH_PARTICLES * request.panel.design.days;
      this.onWork?.(request.batches * batchCost(request.panel.design.days));
      return tally;
    });
    const tallies = new Array<Tally>(requests.length);
    pieces.forEach(
      ({ index }, piece) =>
        (tallies[index] = tallies[index] ? addTally(tallies[index], results[piece]) : results[piece]),
    );
    return tallies;
  }

  private async runPiece(request: Request): Promise<Tally> {
    const { model, gpuKernel } = this;
    if (!gpuKernel) return this.engine.workers.run(tallyTask, { model, request });
    const parts = await this.engine.workers.run(partsTask, { model, request });
    const results = await Promise.all(
      parts.map(({ proposal }) => gpuKernel.run({ ...request, proposal }, this.signal)),
    );
    const tally = emptyTally(request.panel.nodes, patternCount(model));
    const layout = guidedLayout(model);
    parts.forEach((part, index) => {
      let batch = request.firstBatch;
      for (const raw of results[index]) batch += addBatches(tally, layout, part, batch, raw);
    });
    return tally;
  }
}

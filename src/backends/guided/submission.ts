/** The buffers and dispatches that take some jobs through the guided kernel's stages. */
import { sum } from '../../math/statistics.js';
import { place } from '../gpu/arena.js';
import { DeviceError, type GpuWork } from '../gpu/session.js';
import { placeDayTables } from './day-tables.js';
import { BATCH_PARTICLES, ISLANDS, NODES, type GuidedJob } from './layout.js';
import { pack } from './pack.js';
import type { Compiled } from './pipelines.js';

const STEP_STRIDE = 256;
const PARTICLE_BYTES = 16;

/** What the stages leave on the device. */
export type Queued = Record<'islands' | 'plans' | 'particles' | 'history' | 'tallies' | 'unfinished', GPUBuffer>;

/** With `keepsPaths`, every path is written to the history. */
export function queueJobs(work: GpuWork, compiled: Compiled, jobs: readonly GuidedJob[], keepsPaths = false): Queued {
  const { layout, variant, stateBytesPerBatch } = compiled;
  const { advance, resample, weigh, tally } = compiled.pipelines;
  const batches = sum(jobs.map((job) => job.batches));
  const { rows, leans } = placeDayTables(work, compiled, jobs);
  const { buffer: plans, offsets } = place(
    work,
    { name: 'plans', kind: 'storage', slack: 0 },
    jobs.map(({ proposal }) => ({ data: proposal.plan })),
  );
  const packed = pack(layout, jobs, { rows: rows.offsets, leans: leans.offsets, plan: offsets });
  const history = work.scratch('history', keepsPaths ? 4 * packed.historyFloats : 0);
  const islands = work.buffer(packed.islands);
  const states = work.scratch('states', batches * stateBytesPerBatch);

  const stretchesOf = jobs.map(({ proposal }) => Math.ceil(proposal.days / layout.stretch));
  const stretches = Math.max(...stretchesOf);
  const stepWords = new Uint32Array(((stretches + (variant.uniformRows ? sum(stretchesOf) : 0)) * STEP_STRIDE) / 4);
  const steps = work.buffer(stepWords.byteLength, 'uniform');
  let stepOffset = -STEP_STRIDE;
  const step = (firstIsland: number, stretch: number): GPUBufferBinding => {
    stepOffset += STEP_STRIDE;
    stepWords.set([firstIsland, stretch, Number(keepsPaths)], stepOffset / 4);
    return { buffer: steps, offset: stepOffset, size: 16 };
  };
  const advanceJob = (job: number, stretch: number): void => {
    const { proposal, batches } = jobs[job];
    const day = stretch * layout.stretch;
    const own = [
      { buffer: rows.buffer, offset: 4 * (rows.offsets[job] + day * layout.row.floats), size: rows.window },
      {
        buffer: leans.buffer,
        offset: 4 * (leans.offsets[job] + day * proposal.guides * layout.lean.floats),
        size: leans.window,
      },
    ];
    work.dispatch(
      advance,
      [step(packed.firstIslands[job], stretch), islands, plans, states, history, ...own],
      batches * ISLANDS,
    );
  };
  for (let stretch = 0; stretch < stretches; stretch++) {
    const everyIsland = [step(0, stretch), islands, plans, states, history];
    if (variant.uniformRows) stretchesOf.forEach((own, job) => stretch < own && advanceJob(job, stretch));
    else work.dispatch(advance, [...everyIsland, rows.buffer, leans.buffer], batches * ISLANDS);
    if (stretch + 1 < stretches) work.dispatch(resample, everyIsland, batches * ISLANDS);
  }
  work.write(steps, 0, stepWords);

  const particles = work.scratch('particles', batches * BATCH_PARTICLES * PARTICLE_BYTES);
  const unfinished = work.buffer(4);
  const tallies = work.buffer(4 * batches * NODES * layout.tally.floats);
  work.dispatch(weigh, [islands, plans, states, particles, unfinished], batches * ISLANDS);
  work.dispatch(tally, [islands, plans, particles, tallies], batches);
  return { islands, plans, particles, history, tallies, unfinished };
}

/** Every batch's tally, in order, and then the `others`. */
export async function readTallies(
  work: GpuWork,
  { unfinished, tallies }: Queued,
  ...others: Parameters<GpuWork['read']>
): Promise<Float32Array[]> {
  const [flag, ...results] = await work.read(unfinished, tallies, ...others);
  if (new Uint32Array(flag)[0] !== 0) throw new DeviceError('The GPU stopped a kernel before its last day.');
  return results.map((result) => new Float32Array(result));
}

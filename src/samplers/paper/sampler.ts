/** The published sampler: a fresh particle filter proposes every patient's path in every iteration. */
import { roughDuration } from '../../model/words.js';
import type { Posterior } from '../posterior.js';
import type { Problem } from '../problem.js';
import { Chains } from './chains.js';
import type { Checkpoint, CheckpointStore } from './checkpoint.js';
import { now, Reporter, secondsADay } from './timing.js';
import { identityOf, refuseOtherRun, seedOf } from './identity.js';
import { archivedDraws, posteriorOf } from './results.js';
import { checkPaperSettings, type PaperSettings } from './settings.js';
import { emptyState, sizesOf, type RunState } from './state.js';

export type { CheckpointStore } from './checkpoint.js';
export { checkPaperSettings, paperDefaults, type PaperSettings } from './settings.js';

export interface PaperInputs {
  /** g(l) for each patient, before the floor. */
  prior: number[][];
  priorRelativeError: number[][];
  /** E[γ | y] at δ̂. */
  startPaths: Float64Array[];
  checkpoints?: CheckpointStore;
}

// With fewer particle-steps than this in an iteration, the run's own first iterations tell its length soon enough.
const SLOW_ITERATION_STEPS = 2e7;

async function savedRun(
  problem: Problem,
  settings: PaperSettings,
  checkpoints?: CheckpointStore,
): Promise<Checkpoint | undefined> {
  checkPaperSettings(settings);
  const saved = await checkpoints?.load();
  if (saved) refuseOtherRun(saved.identity, identityOf(problem, settings));
  return saved;
}

/** Call it before working out the inputs, which is slow. It refuses a wrong checkpoint and says how long a long run is. */
export async function previewPaperRun(
  problem: Problem,
  settings: PaperSettings,
  checkpoints?: CheckpointStore,
): Promise<void> {
  const done = (await savedRun(problem, settings, checkpoints))?.iteration ?? 0;
  const days = settings.chains * sizesOf(problem, settings).days;
  if (!problem.onProgress || days * settings.particles < SLOW_ITERATION_STEPS) return;
  const seconds = (settings.iterations - done) * days * (await secondsADay(problem, settings));
  problem.onProgress({
    phase: 'Timing the published sampler',
    fraction: 0,
    notice: `Going by a trial of its filters, the published sampler will take ${roughDuration(seconds)}.`,
  });
}

/** Takes `run` to its last iteration, with checkpoints on the way and wherever it stops. */
async function iterate(
  problem: Problem,
  settings: PaperSettings,
  chains: Chains,
  run: Checkpoint,
  checkpoints?: CheckpointStore,
): Promise<void> {
  const { sizes, state } = chains;
  let [savedIteration, savedTime] = [run.iteration, now()];
  const save = async (): Promise<void> => {
    if (run.iteration > savedIteration) await checkpoints?.save(run);
    [savedIteration, savedTime] = [run.iteration, now()];
  };
  const reporter = new Reporter(problem, settings.iterations, run.iteration);
  const archived = new Set(archivedDraws(sizes).map((draw) => settings.burnIn + (draw + 1) * settings.thin));
  while (run.iteration < settings.iterations) {
    const proposals = await chains.propose(run.iteration + 1).catch(async (error: unknown) => {
      // After Ctrl-C or a lost device the state is still that of the last whole iteration.
      await save();
      throw error;
    });
    chains.update(++run.iteration, proposals);
    if (archived.has(run.iteration)) run.archive.push(state.paths.slice());
    if (checkpoints && now() - savedTime >= checkpoints.intervalSeconds) await save();
    reporter.finished(run.iteration);
  }
  await save();
}

export async function runPaperSampler(
  problem: Problem,
  settings: PaperSettings,
  given: PaperInputs,
): Promise<Posterior> {
  const { checkpoints } = given;
  const saved = await savedRun(problem, settings, checkpoints);
  const sizes = sizesOf(problem, settings);
  const identity = checkpoints && !saved ? identityOf(problem, settings) : {};
  const state = (saved?.arrays as RunState | undefined) ?? emptyState(sizes);
  const run: Checkpoint = saved ?? { seed: seedOf(problem.key), identity, iteration: 0, arrays: state, archive: [] };
  const chains = new Chains(problem, settings, sizes, state);
  if (!saved) {
    state.prior.set(given.prior.flat());
    state.priorError.set(given.priorRelativeError.flat());
    chains.start(given.startPaths);
    await checkpoints?.save(run);
  }

  await iterate(problem, settings, chains, run, checkpoints).finally(() => chains.filters.close());
  return posteriorOf(problem, settings, sizes, state, run.archive);
}

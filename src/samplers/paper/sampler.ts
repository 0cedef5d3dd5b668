import type { Posterior } from '../posterior.js';
import type { Problem } from '../problem.js';
import type { CheckpointStore } from './checkpoint.js';
import { checkPaperSettings, type PaperSettings } from './settings.js';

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

export async function runPaperSampler(
  problem: Problem,
  settings: PaperSettings,
  given: PaperInputs,
): Promise<Posterior> {
  checkPaperSettings(settings);
  throw new Error(`The published sampler is not built yet (${problem.model.name}, ${given.prior.length} patients).`);
}

import type { CheckpointStore } from '../samplers/paper/checkpoint.js';

export interface CheckpointFolder extends CheckpointStore {
  /** Removes the checkpoint. Call it once the fit is saved. */
  clear(): Promise<void>;
}

export async function openCheckpoints(
  dir: string,
  options: { resume?: boolean; overwrite?: boolean },
): Promise<CheckpointFolder> {
  throw new Error(`Checkpoints are not built yet (${dir}, ${options.resume}).`);
}

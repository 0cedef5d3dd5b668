export type StoredArray = Float64Array | Float32Array | Uint16Array | Uint8Array;

/** All that a run needs to go on. */
export interface Checkpoint {
  seed: number;
  /** What must be the same for a run to go on, each under the name that a user knows it by. */
  identity: Record<string, string>;
  iteration: number;
  arrays: Record<string, StoredArray>;
  /** A list that only grows, of arrays that never change, so a store writes each once. */
  archive: Float32Array[];
}

export interface CheckpointStore {
  /** The seed of the run that is being resumed. A caller that was given no seed takes this one. */
  readonly seed?: number;
  /** How long a run goes between checkpoints. */
  readonly intervalSeconds: number;
  /** The checkpoint to go on from, if there is one. */
  load(): Promise<Checkpoint | undefined>;
  /** Replaces the checkpoint whole or not at all. */
  save(checkpoint: Checkpoint): Promise<void>;
}

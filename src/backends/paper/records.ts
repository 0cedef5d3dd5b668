import { InputError } from '../../model/errors.js';
import { RECORD_EFFECTIVE_SIZE, RECORD_EVIDENCE, RECORD_MOMENTS, RECORD_VALUE } from './layout.js';

/** What Algorithm 2 gives for one diary. */
export interface Proposal {
  gamma: Float32Array;
  logEvidence: number;
  /** The weights' effective size on the worst day. */
  smallestSize: number;
}

// The kernels' log Φ levels off at an argument of -10,000.
const MOST_SURPRISE = 4e7;

/** A state that a model lets grow without bound leaves the range of f32, and must not pass for an answer. */
export function checkFinite(records: Float32Array, wordsARecord: number, id: string): void {
  for (let at = 0; at < records.length; at++) {
    if (Math.abs(records[at]) < (at % wordsARecord === RECORD_EVIDENCE ? MOST_SURPRISE : 1e30)) continue;
    throw new InputError(
      `Patient ${id}: by day ${Math.floor(at / wordsARecord)} the model's state is too large for the particle filter. ` +
        'Check that state.G does not let it grow without bound, and that z is in moderate units.',
    );
  }
}

export function proposalOf(records: Float32Array, id: string): Proposal {
  checkFinite(records, RECORD_MOMENTS, id);
  const gamma = new Float32Array(records.length / RECORD_MOMENTS - 1);
  let [logEvidence, smallestSize] = [0, Infinity];
  for (let day = 0, at = RECORD_MOMENTS; day < gamma.length; day++, at += RECORD_MOMENTS) {
    gamma[day] = records[at + RECORD_VALUE];
    logEvidence += records[at + RECORD_EVIDENCE];
    smallestSize = Math.min(smallestSize, records[at + RECORD_EFFECTIVE_SIZE]);
  }
  return { gamma, logEvidence, smallestSize };
}

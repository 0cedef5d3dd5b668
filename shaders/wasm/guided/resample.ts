// The twin of ../../guided/resample.wgsl.
import { nextWord, openUniform, startStream, STREAM_BYTES } from '../random';
import {
  aimOfTeam,
  CORRECTION,
  field,
  FIELD_BYTES,
  fieldsEnd,
  floatAt,
  LIKELIHOOD,
  PAIRS,
  SITES,
  TEAM_PAIRS,
} from './island';
import { AIM_POWER, PLAN_RESAMPLE_BELOW, RESAMPLING_STREAMS } from './layout';

const LOG_WEIGHTS = memory.data(FIELD_BYTES, 16);
const CUMULATIVE = memory.data(FIELD_BYTES, 16);
const COPY = memory.data(FIELD_BYTES, 16);
const UNIFORMS = memory.data(16, 16);
const STREAM = memory.data(STREAM_BYTES, 16);

/** Says whether the team that starts with pair `first` resamples. If so, it gets its parents and corrections. */
function resampleTeam(first: u32, power: f32, threshold: f32, uniform: f32, parents: usize): bool {
  const end = first + TEAM_PAIRS;
  let largest = f32.NEGATIVE_INFINITY;
  for (let pair = first; pair < end; pair++) {
    const plus = floatAt(field(LIKELIHOOD), pair) - power * floatAt(field(SITES), pair);
    const minus = floatAt(field(LIKELIHOOD + 1), pair) - power * floatAt(field(SITES + 1), pair);
    const logWeight = floatAt(field(CORRECTION), pair) + max(plus, minus) + Mathf.log1p(Mathf.exp(-abs(plus - minus)));
    store<f32>(LOG_WEIGHTS + 4 * pair, logWeight);
    largest = max(largest, logWeight);
  }
  let total: f32 = 0;
  let squares: f32 = 0;
  for (let pair = first; pair < end; pair++) {
    const weight = Mathf.exp(floatAt(LOG_WEIGHTS, pair) - largest);
    total += weight;
    squares += weight * weight;
    store<f32>(CUMULATIVE + 4 * pair, total);
  }
  if (!(total * total < threshold * <f32>TEAM_PAIRS * squares)) return false;

  const logMean = largest + Mathf.log(total / <f32>TEAM_PAIRS);
  for (let pair = first, parent = first; pair < end; pair++) {
    const position = min<f32>((<f32>(pair - first) + uniform) / <f32>TEAM_PAIRS, 0.999999) * total;
    while (floatAt(CUMULATIVE, parent) <= position) parent++;
    store<u8>(parents + pair, parent);
    store<f32>(field(CORRECTION) + 4 * pair, floatAt(field(CORRECTION), pair) + logMean - floatAt(LOG_WEIGHTS, pair));
  }
  return true;
}

/** Writes each pair's parent, a byte each, to `parents`: the pair itself if its team does not resample. */
export function resample(
  plan: usize,
  place: u32,
  key0: u32,
  key1: u32,
  firstSlot: u32,
  stretch: u32,
  parents: usize,
): void {
  for (let pair: u32 = 0; pair < PAIRS; pair++) store<u8>(parents + pair, pair);
  const threshold = floatAt(plan, PLAN_RESAMPLE_BELOW);
  if (threshold == 0) return;

  const power = floatAt(aimOfTeam(plan, place, 0), AIM_POWER);
  startStream(STREAM, key0, key1, firstSlot, RESAMPLING_STREAMS + stretch);
  v128.store(UNIFORMS, openUniform(nextWord(STREAM)));
  let hasMoved = false;
  for (let team: u32 = 0; team < PAIRS / TEAM_PAIRS; team++) {
    if (resampleTeam(team * TEAM_PAIRS, power, threshold, floatAt(UNIFORMS, team), parents)) hasMoved = true;
  }
  if (!hasMoved) return;
  for (let values = field(0), end = fieldsEnd(); values < end; values += FIELD_BYTES) {
    memory.copy(COPY, values, FIELD_BYTES);
    for (let pair: u32 = 0; pair < PAIRS; pair++)
      store<u32>(values + 4 * pair, load<u32>(COPY + 4 * <u32>load<u8>(parents + pair)));
  }
}

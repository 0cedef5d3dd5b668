// After a stretch, an island whose weights have spread resamples its pairs, systematically. A workgroup is an island.
#import random
#import guided/common

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(1) var<storage, read> islands: array<Island>;
@group(0) @binding(2) var<storage, read> plans: array<f32>;
@group(0) @binding(3) var<storage, read_write> states: array<u32>;

var<workgroup> log_weights: array<f32, PAIRS>;
var<workgroup> cumulative: array<f32, PAIRS>;
var<workgroup> log_mean: f32;
var<workgroup> resamples: bool;

fn float_field(at: u32, field: u32) -> f32 { return bitcast<f32>(states[at + field * PAIRS]); }

fn decide(threshold: f32) {
  var largest = log_weights[0];
  for (var i = 1u; i < PAIRS; i++) { largest = max(largest, log_weights[i]); }
  var total = 0.0;
  var squares = 0.0;
  for (var i = 0u; i < PAIRS; i++) {
    let weight = exp(max(log_weights[i] - largest, -80.0));
    total += weight;
    squares += weight * weight;
    cumulative[i] = total;
  }
  log_mean = largest + log(total / f32(PAIRS));
  resamples = total * total < threshold * f32(PAIRS) * squares;
}

@compute @workgroup_size(PAIRS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) pair: u32) {
  let island = islands[group.x];
  let threshold = plans[island.plan + PLAN_RESAMPLE_BELOW];
  if (threshold == 0.0 || (step.stretch + 1u) * STRETCH >= island.days) { return; }

  let at = state_of(group.x) + pair;
  let power = plans[aim_at(island, island.first_aim) + AIM_POWER];
  let plus = float_field(at, STATE_LIKELIHOOD) - power * float_field(at, STATE_SITES);
  let minus = float_field(at, STATE_LIKELIHOOD + 1u) - power * float_field(at, STATE_SITES + 1u);
  log_weights[pair] = float_field(at, STATE_CORRECTION) + max(plus, minus) + log(1.0 + exp(-min(abs(plus - minus), 80.0)));
  workgroupBarrier();
  if (pair == 0u) { decide(threshold); }
  if (!workgroupUniformLoad(&resamples)) { return; }

  var stream = start_stream(vec2u(island.key0, island.key1), island.first_slot, RESAMPLING_STREAMS + step.stretch);
  let total = cumulative[PAIRS - 1u];
  // Kept below the total, so that rounding can never pick a last pair that has no weight.
  let position = min((f32(pair) + open_uniform(next_word(&stream))) / f32(PAIRS), 0.999999) * total;
  var parent = 0u;
  for (var half = PAIRS / 2u; half > 0u; half /= 2u) {
    if (cumulative[parent + half - 1u] <= position) { parent += half; }
  }
  var fields: array<u32, STATE_FIELDS>;
  for (var field = 0u; field < STATE_FIELDS; field++) { fields[field] = states[state_of(group.x) + field * PAIRS + parent]; }
  fields[STATE_CORRECTION] = bitcast<u32>(bitcast<f32>(fields[STATE_CORRECTION]) + log_mean - log_weights[parent]);
  storageBarrier();
  for (var field = 0u; field < STATE_FIELDS; field++) { states[at + field * PAIRS] = fields[field]; }
}

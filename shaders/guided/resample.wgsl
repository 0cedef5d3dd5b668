// After a stretch, a team whose weights have spread resamples its pairs, systematically. A workgroup is an island.
// Teams do not compete: far from the centre the sites understate the likelihood, so a far aim would crowd out the others.
#import random
#import guided/common

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(1) var<storage, read> islands: array<Island>;
@group(0) @binding(2) var<storage, read> plans: array<f32>;
@group(0) @binding(3) var<storage, read_write> states: array<u32>;

const TEAMS = PAIRS / TEAM_PAIRS;

var<workgroup> log_weights: array<f32, PAIRS>;
var<workgroup> cumulative: array<f32, PAIRS>;
var<workgroup> log_means: array<f32, TEAMS>;
var<workgroup> resamples: array<bool, TEAMS>;

fn float_field(at: u32, field: u32) -> f32 { return bitcast<f32>(states[at + field * PAIRS]); }

fn decide(team: u32, threshold: f32) {
  let first = team * TEAM_PAIRS;
  var largest = log_weights[first];
  for (var i = 1u; i < TEAM_PAIRS; i++) { largest = max(largest, log_weights[first + i]); }
  var total = 0.0;
  var squares = 0.0;
  for (var i = 0u; i < TEAM_PAIRS; i++) {
    let weight = exp(max(log_weights[first + i] - largest, -80.0));
    total += weight;
    squares += weight * weight;
    cumulative[first + i] = total;
  }
  log_means[team] = largest + log(total / f32(TEAM_PAIRS));
  resamples[team] = total * total < threshold * f32(TEAM_PAIRS) * squares;
}

fn parent_of(pair: u32, offset: f32) -> u32 {
  var parent = pair - pair % TEAM_PAIRS;
  // Kept below the total, so that rounding can never pick a last pair that has no weight.
  let position = min((f32(pair % TEAM_PAIRS) + offset) / f32(TEAM_PAIRS), 0.999999) * cumulative[parent + TEAM_PAIRS - 1u];
  for (var half = TEAM_PAIRS / 2u; half > 0u; half /= 2u) {
    if (cumulative[parent + half - 1u] <= position) { parent += half; }
  }
  return parent;
}

@compute @workgroup_size(PAIRS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) pair: u32) {
  let island = islands[group.x];
  let threshold = plans[island.plan + PLAN_RESAMPLE_BELOW];
  if (threshold == 0.0 || (step.stretch + 1u) * STRETCH >= island.days) { return; }

  let at = state_of(group.x) + pair;
  let power = plans[aim_of_pair(island, group.x, pair) + AIM_POWER];
  let plus = float_field(at, STATE_LIKELIHOOD) - power * float_field(at, STATE_SITES);
  let minus = float_field(at, STATE_LIKELIHOOD + 1u) - power * float_field(at, STATE_SITES + 1u);
  log_weights[pair] = float_field(at, STATE_CORRECTION) + max(plus, minus) + log(1.0 + exp(-min(abs(plus - minus), 80.0)));
  workgroupBarrier();
  if (pair < TEAMS) { decide(pair, threshold); }
  workgroupBarrier();

  let team = pair / TEAM_PAIRS;
  var stream = start_stream(vec2u(island.key0, island.key1), island.first_slot + team, RESAMPLING_STREAMS + step.stretch);
  let parent = select(pair, parent_of(pair, open_uniform(next_word(&stream))), resamples[team]);
  var fields: array<u32, STATE_FIELDS>;
  if (parent != pair) {
    for (var field = 0u; field < STATE_FIELDS; field++) { fields[field] = states[state_of(group.x) + field * PAIRS + parent]; }
  }
  let correction = float_field(state_of(group.x) + parent, STATE_CORRECTION) + log_means[team] - log_weights[parent];
  storageBarrier();
  if (parent != pair) {
    for (var field = 0u; field < STATE_FIELDS; field++) { states[at + field * PAIRS] = fields[field]; }
  }
  if (resamples[team]) { states[at + STATE_CORRECTION * PAIRS] = bitcast<u32>(correction); }
}

// After a stretch, a team whose weights have spread resamples its pairs, systematically. A workgroup is an island.
// Teams do not compete: far from the centre the sites understate the likelihood, so a far aim would crowd out the others.
#import random
#import guided/common

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(1) var<storage, read> islands: array<Island>;
@group(0) @binding(2) var<storage, read> plans: array<f32>;
@group(0) @binding(3) var<storage, read_write> states: array<u32>;
@group(0) @binding(4) var<storage, read_write> history: array<f32>;

const TEAMS = PAIRS / TEAM_PAIRS;
const_assert TEAM_PAIRS == 16u;

// A pair's log-weight, without and with what earlier resampling has added.
var<workgroup> own_log_weights: array<f32, PAIRS>;
var<workgroup> log_weights: array<f32, PAIRS>;
var<workgroup> parents: array<u32, PAIRS>;
var<workgroup> log_means: array<f32, TEAMS>;
var<workgroup> resamples: array<bool, TEAMS>;

fn float_field(at: u32, field: u32) -> f32 { return bitcast<f32>(states[at + field * PAIRS]); }

// A pair with children keeps its place, and its further children take those of pairs with none. So few are copied, and
// none from a place that changes.
fn resample_team(team: u32, threshold: f32, offset: f32) {
  let first = team * TEAM_PAIRS;
  var weights: array<f32, TEAM_PAIRS>;
  var largest = -1e30;
  for (var i = 0u; i < TEAM_PAIRS; i++) {
    weights[i] = log_weights[first + i];
    largest = max(largest, weights[i]);
  }
  var total = 0.0;
  var squares = 0.0;
  for (var i = 0u; i < TEAM_PAIRS; i++) {
    weights[i] = exp(max(weights[i] - largest, -80.0));
    total += weights[i];
    squares += weights[i] * weights[i];
  }
  log_means[team] = largest + log(total / f32(TEAM_PAIRS));
  resamples[team] = total * total < threshold * f32(TEAM_PAIRS) * squares;

  // Each child is four bits: its parent's place. Two words hold the further children, since there are at most 15.
  var childless = 0u;
  var further = vec2u(0u);
  var listed = 0u;
  var born = 0u;
  var reached = 0.0;
  for (var i = 0u; i < TEAM_PAIRS; i++) {
    reached += weights[i];
    // The last pair gets the rest, in case a compiler has summed the total in another order.
    let due = select(max(born, children_up_to(reached, total, offset)), TEAM_PAIRS, i + 1u == TEAM_PAIRS);
    if (due == born) { childless |= 1u << i; }
    for (born++; born < due; born++) {
      further[listed / 8u] |= i << (listed % 8u * 4u);
      listed++;
    }
    born = due;
  }
  listed = 0u;
  for (var i = 0u; i < TEAM_PAIRS; i++) {
    let is_childless = (childless >> i) & 1u;
    parents[first + i] = first + select(i, (further[listed / 8u] >> (listed % 8u * 4u)) & 15u, is_childless == 1u);
    listed += is_childless;
  }
}

// How many of the evenly spaced points lie below the weight reached. At the total that is all of them, whatever rounding does.
fn children_up_to(reached: f32, total: f32, offset: f32) -> u32 {
  return select(min(u32(reached / total * f32(TEAM_PAIRS) + offset), TEAM_PAIRS), TEAM_PAIRS, reached >= total);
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
  let own = max(plus, minus) + log(1.0 + exp(-min(abs(plus - minus), 80.0)));
  own_log_weights[pair] = own;
  log_weights[pair] = own + float_field(at, STATE_CORRECTION);
  workgroupBarrier();
  if (pair < TEAMS) {
    var stream = start_stream(vec2u(island.key0, island.key1), island.first_id + pair, RESAMPLING_STREAMS + step.stretch);
    resample_team(pair, threshold, open_uniform(next_word(&stream)));
  }
  workgroupBarrier();

  let team = pair / TEAM_PAIRS;
  if (!resamples[team]) { return; }
  let parent = parents[pair];
  states[at + STATE_CORRECTION * PAIRS] = bitcast<u32>(log_means[team] - own_log_weights[parent]);
  if (parent == pair) { return; }
  if (step.keeps_paths != 0u) { history[history_parents(island, step.stretch) + pair] = f32(parent); }
  for (var field = 0u; field < STATE_FIELDS; field++) {
    if (field != STATE_CORRECTION) { states[at + field * PAIRS] = states[state_of(group.x) + field * PAIRS + parent]; }
  }
}

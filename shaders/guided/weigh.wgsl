// Gives each finished path its weight against the whole mixture, and its pattern at each node. A workgroup is an island.
#import guided/common
#import guided/particle

@group(0) @binding(0) var<storage, read> islands: array<Island>;
@group(0) @binding(1) var<storage, read> plans: array<f32>;
@group(0) @binding(2) var<storage, read> states: array<u32>;
@group(0) @binding(3) var<storage, read_write> particles: array<Particle>;
// Set when a pair has not done all its days: some drivers end long loops without a word.
@group(0) @binding(4) var<storage, read_write> unfinished: atomic<u32>;

var<private> at: u32;
var<private> plan: u32;
// In each of these the pair's plus path is x and its minus path is y.
var<private> features: array<vec2f, FEATURES>;

fn float_field(field: u32) -> f32 { return bitcast<f32>(states[at + field * PAIRS]); }
fn both_paths(field: u32) -> vec2f { return vec2f(float_field(field), float_field(field + 1u)); }

fn linear_excess(event: u32, weight_sum: f32, shift: f32) -> vec2f {
  return plans[plan + PLAN_EXCESS + event] + features[1u + event] - weight_sum * shift;
}

fn counts(series: u32, node: u32) -> vec2f {
  let word = at + (STATE_COUNTS + 4u * series + node % 4u) * PAIRS;
  return vec2f((vec2u(states[word], states[word + 4u * PAIRS]) >> vec2u(node / 4u * 16u)) & vec2u(0xffffu));
}

// Division is not exact in WGSL, so this multiplies; the slack keeps a tie, such as 3 in 10 against 0.3, a tie.
fn ratio_excess(ratio: u32, threshold: f32, node: u32) -> vec2f {
  let needed = threshold * (counts(4u * ratio + 2u, node) + 1.0);
  let excess = counts(4u * ratio, node) - needed;
  return select(excess, vec2f(0.0), abs(excess) <= 2e-7 * abs(needed));
}

// From the model: fn patterns_at(node, shift) -> vec2u.
${model_functions}

fn log_mixture(island: Island) -> vec2f {
  let sites = both_paths(STATE_SITES);
  var largest = vec2f(-1e30);
  var total = vec2f(0.0);
  for (var index = 0u; index < island.aims; index++) {
    let aim = aim_at(island, index);
    var term = plans[aim + AIM_CONSTANT] + plans[aim + AIM_POWER] * sites;
    for (var i = 0u; i < FEATURES; i++) { term += plans[aim + AIM_TILT + i] * features[i]; }
    let smaller = exp(-min(abs(term - largest), vec2f(80.0)));
    total = select(total + smaller, total * smaller + 1.0, term > largest);
    largest = max(largest, term);
  }
  return largest + log(total);
}

@compute @workgroup_size(PAIRS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) pair: u32) {
  let island = islands[group.x];
  at = state_of(group.x) + pair;
  plan = island.plan;
  if (states[at + STATE_DAYS * PAIRS] != island.days) { atomicStore(&unfinished, 1u); }

  let aim = aim_at(island, states[at + STATE_AIM * PAIRS]);
  for (var i = 0u; i < FEATURES; i++) {
    features[i] = plans[aim + AIM_FEATURE_MEAN + i] + vec2f(1.0, -1.0) * float_field(STATE_FEATURES + i);
  }
  let log_weight = float_field(STATE_CORRECTION) + both_paths(STATE_LIKELIHOOD) - log_mixture(island);

  var early = vec2u(0u);
  var late = vec2u(0u);
  for (var node = 0u; node < island.nodes; node++) {
    let shift = plans[plan + PLAN_FIRST_SHIFT] + f32(node) * plans[plan + PLAN_SPACING];
    let bytes = patterns_at(node, shift) << vec2u(node % 4u * 8u);
    if (node < 4u) { early |= bytes; } else { late |= bytes; }
  }
  let first = 2u * (island.first_pair + pair);
  particles[first] = Particle(log_weight.x, features[0].x, vec2u(early.x, late.x));
  particles[first + 1u] = Particle(log_weight.y, features[0].y, vec2u(early.y, late.y));
}

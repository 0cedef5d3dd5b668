// Moves every pair through one stretch of days, with its state and running sums in registers. A workgroup is an island.
#if ${broadcasts}
enable subgroups;
diagnostic(off, subgroup_uniformity);
#endif
#import normal
#import guided/common

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(1) var<storage, read> islands: array<Island>;
@group(0) @binding(2) var<storage, read> plans: array<f32>;
@group(0) @binding(3) var<storage, read_write> states: array<Words>;
@group(0) @binding(4) var<storage, read_write> history: array<f32>;
#if ${uniform_rows}
// Bound to this dispatch's own diary and stretch.
@group(0) @binding(5) var<uniform> rows: array<vec4f, STRETCH * ROW_FLOATS / 4u>;
@group(0) @binding(6) var<uniform> leans: array<vec4f, STRETCH * MOST_GUIDES * LEAN_FLOATS / 4u>;
#else
@group(0) @binding(5) var<storage, read> rows: array<vec4f>;
@group(0) @binding(6) var<storage, read> leans: array<vec4f>;
#endif

const THREADS = PAIRS / LANES;

alias State = array<Floats, SIZE>;

struct Pair {
  state: State,
  // A thread's pairs are of one team.
  tilt: array<f32, STATISTICS>,
  statistics: array<Floats, STATISTICS>,
  likelihood: array<Floats, 2>,
  even_sites: Floats,
  odd_sites: Floats,
  // A byte for each node: two words a series, for the even nodes and the odd. One spare, as no array may be empty.
  counts: array<Words, 2u * SERIES + 1u>,
}

var<private> pair: Pair;
var<private> first_shift: f32;
var<private> nodes_per_unit: f32;
var<private> first_pair: u32;

#if ${broadcasts}
// Every thread reads the same number, but lavapipe cannot tell, and loads it for each. Taking one thread's copy leaves
// a single load. A workgroup's threads never part ways before a call, so thread 0 of a subgroup is always there.
fn shared_value(value: f32) -> f32 { return subgroupBroadcast(value, 0u); }
#else
fn shared_value(value: f32) -> f32 { return value; }
#endif

fn row_value(row: u32, field: u32) -> f32 { return shared_value(rows[row + field / 4u][field % 4u]); }
fn lean_value(lean: u32, field: u32) -> f32 { return shared_value(leans[lean + field / 4u][field % 4u]); }

fn count_above(series: u32, height: Floats) {
  let nodes = floor(clamp((height - first_shift) * nodes_per_unit + 1.0, Floats(0.0), Floats(8.0)));
#if ${converts_by_adding}
  // Adding 2²² leaves twice a whole number in the lowest bits.
  let twice = bitcast<Words>(nodes + 0x1p22) & Words(31u);
#else
  let twice = 2u * Words(nodes);
#endif
  // Four set bits for each node passed, in two shifts because one of 32 bits would wrap.
  let passed = ((Words(1u) << twice) << twice) - 1u;
  pair.counts[2u * series] += passed & Words(0x01010101u);
  pair.counts[2u * series + 1u] += (passed >> Words(4u)) & Words(0x01010101u);
}

fn count_ratio(ratio: u32, in_window: bool, high: f32, low: f32, plus: Floats, minus: Floats) {
  if (in_window && any(max(plus, minus) >= Floats(min(high, low) + first_shift))) {
    count_above(4u * ratio, plus - high);
    count_above(4u * ratio + 1u, minus - high);
    count_above(4u * ratio + 2u, plus - low);
    count_above(4u * ratio + 3u, minus - low);
  }
}

// From the model: fn transition(a, is_change) -> State, fn observe(a, row) -> Floats, fn count_ratios(row, plus, minus).
${model_functions}

// The paths are mean ± deviation, so each sum has an even part, which both get, and an odd part.
fn score(row: u32, mean: f32, deviation: Floats) {
  let margin = row_value(row, ROW_MARGIN) + row_value(row, ROW_SIGN) * mean;
  let turned = row_value(row, ROW_SIGN) * deviation;
  pair.likelihood[0] += log_normal_cdf(margin + turned) - row_value(row, ROW_LOG_CDF);
  pair.likelihood[1] += log_normal_cdf(margin - turned) - row_value(row, ROW_LOG_CDF);
  let curve = row_value(row, ROW_SITE_CURVE);
  let chord = row_value(row, ROW_SITE_SLOPE) + curve * mean;
  pair.even_sites += mean * chord + curve * deviation * deviation;
  pair.odd_sites += (chord + curve * mean) * deviation;
}

// Returns the day's deviation z'a.
fn move_state(row: u32, lean: u32, normal: Floats) -> Floats {
  var innovation = lean_value(lean, LEAN_NOISE) * normal;
  for (var i = 0u; i < SIZE; i++) { innovation -= lean_value(lean, LEAN_FEEDBACK + i) * pair.state[i]; }
  pair.state = transition(pair.state, row_value(row, ROW_IS_CHANGE) != 0.0);
  for (var i = 0u; i < SIZE; i++) { pair.state[i] += row_value(row, ROW_GAIN + i) * innovation; }
  return observe(pair.state, row);
}

// Adds the day to the statistics and the scores, and returns the mean of the two paths.
fn score_day(row: u32, lean: u32, deviation: Floats) -> f32 {
  var mean = lean_value(lean, LEAN_OFFSET);
  for (var i = 0u; i < STATISTICS; i++) {
    mean += lean_value(lean, LEAN_RESPONSE + i) * pair.tilt[i];
    pair.statistics[i] += row_value(row, ROW_WEIGHT + i) * deviation;
  }
  if (row_value(row, ROW_SIGN) != 0.0) { score(row, mean, deviation); }
  return mean + row_value(row, ROW_CENTRE);
}

fn keep_day(at: u32, mean: f32, deviation: Floats) {
  for (var lane = 0u; lane < LANES; lane++) { history[at + first_pair + lane] = float_at(deviation, lane); }
  if (first_pair % TEAM_PAIRS == 0u) { history[at + PAIRS + first_pair / TEAM_PAIRS] = mean; }
}

// Both days go through each part together, which keeps that part's numbers in registers. With four days, the loop
// outgrows a CPU's instruction cache.
fn advance_two_days(row: u32, lean: u32, lean_stride: u32, normals: NormalPair, kept_at: u32) {
  let next_row = row + ROW_FLOATS / 4u;
  let deviation = move_state(row, lean, normals.first);
  let next_deviation = move_state(next_row, lean + lean_stride, normals.second);
  let mean = score_day(row, lean, deviation);
  let next_mean = score_day(next_row, lean + lean_stride, next_deviation);
  count_ratios(row, mean + deviation, mean - deviation);
  count_ratios(next_row, next_mean + next_deviation, next_mean - next_deviation);
  if (step.keeps_paths != 0u) {
    keep_day(kept_at, mean, deviation);
    keep_day(kept_at + HISTORY_DAY, next_mean, next_deviation);
  }
}

// Before the first stretch, the states hold what an earlier submission left.
fn add_floats(at: u32, field: u32, value: Floats) {
  var total = value;
  if (step.stretch > 0u) { total += bitcast<Floats>(states[at + field * THREADS]); }
  states[at + field * THREADS] = bitcast<Words>(total);
}

fn add_words(at: u32, field: u32, value: Words) {
  if (step.stretch == 0u) {
    states[at + field * THREADS] = value;
  } else if (any(value != Words(0u))) {
    states[at + field * THREADS] += value;
  }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = step.first_island + group.x;
  let island = islands[index];
  let first_day = step.stretch * STRETCH;
  if (first_day >= island.days) { return; }

  let at = state_of(index) / LANES + thread;
  first_pair = thread * LANES;
  let place = first_pair + LANE_INDEX;
  if (step.keeps_paths != 0u) {
    for (var own = first_pair; own < first_pair + LANES; own++) {
      history[history_parents(island, step.stretch) + own] = f32(own);
    }
  }
  if (step.stretch == 0u) { states[at + STATE_CORRECTION * THREADS] = Words(0u); }
  let aim = aim_of_pair(island, index, first_pair);
  for (var i = 0u; i < STATISTICS; i++) { pair.tilt[i] = plans[aim + AIM_TILT + i]; }
  if (step.stretch > 0u) {
    for (var i = 0u; i < SIZE; i++) { pair.state[i] = bitcast<Floats>(states[at + i * THREADS]); }
  }
  first_shift = plans[island.plan + PLAN_FIRST_SHIFT];
  nodes_per_unit = 1.0 / plans[island.plan + PLAN_SPACING];

  let lean_stride = island.guides * LEAN_FLOATS / 4u;
#if ${uniform_rows}
  var row = 0u;
  var lean = island.guide * LEAN_FLOATS / 4u;
#else
  var row = (island.rows + first_day * ROW_FLOATS) / 4u;
  var lean = (island.leans + island.guide * LEAN_FLOATS) / 4u + first_day * lean_stride;
#endif
  let days = min(STRETCH, island.days - first_day);
  var stream = start_stream(vec2u(island.key0, island.key1), island.first_id + place, step.stretch);
  var day = 0u;
  // Normals come in twos. After a diary's odd last day comes a row of zeros, which adds nothing to any sum.
  for (; day < days; day += 2u) {
    advance_two_days(row, lean, lean_stride, next_normals(&stream), history_day(island, first_day + day));
    row += ROW_FLOATS / 2u;
    lean += 2u * lean_stride;
  }

  if (first_day + STRETCH < island.days) {
    for (var i = 0u; i < SIZE; i++) { states[at + i * THREADS] = bitcast<Words>(pair.state[i]); }
  }
  for (var i = 0u; i < STATISTICS; i++) { add_floats(at, STATE_STATISTICS + i, pair.statistics[i]); }
  for (var path = 0u; path < 2u; path++) { add_floats(at, STATE_LIKELIHOOD + path, pair.likelihood[path]); }
  add_floats(at, STATE_SITES, pair.even_sites + pair.odd_sites);
  add_floats(at, STATE_SITES + 1u, pair.even_sites - pair.odd_sites);
  // Word w of a series holds node w in its low half and node w + 4 in its high half.
  for (var word = 0u; word < 4u * SERIES; word++) {
    let halves = (pair.counts[word / 4u * 2u + word % 2u] >> Words(word % 4u / 2u * 8u)) & Words(0x00ff00ffu);
    add_words(at, STATE_COUNTS + word, halves);
  }
  add_words(at, STATE_DAYS, Words(min(day, days)));
}

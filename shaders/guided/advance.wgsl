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
#if ${uniform_rows}
// Bound to this dispatch's own guide and stretch.
@group(0) @binding(4) var<uniform> rows: array<vec4f, STRETCH * ROW_FLOATS / 4u>;
#else
@group(0) @binding(4) var<storage, read> rows: array<vec4f>;
#endif

const THREADS = PAIRS / LANES;

alias State = array<Floats, SIZE>;

struct Pair {
  state: State,
  tilt: array<Floats, FEATURES>,
  features: array<Floats, FEATURES>,
  likelihood: array<Floats, 2>,
  sites: array<Floats, 2>,
  // A byte for each node: two words a series, for the even nodes and the odd. One spare, as no array may be empty.
  counts: array<Words, 2u * SERIES + 1u>,
}

var<private> pair: Pair;
var<private> first_shift: f32;
var<private> nodes_per_unit: f32;

#if ${broadcasts}
// Every thread reads the same number, but lavapipe cannot tell, and loads it for each. Taking one thread's copy leaves
// a single load. A workgroup's threads never part ways before a call, so thread 0 of a subgroup is always there.
fn row_value(row: u32, field: u32) -> f32 { return subgroupBroadcast(rows[row + field / 4u][field % 4u], 0u); }
#else
fn row_value(row: u32, field: u32) -> f32 { return rows[row + field / 4u][field % 4u]; }
#endif

fn count_above(series: u32, height: Floats) {
  let nodes = floor(clamp((height - first_shift) * nodes_per_unit + 1.0, Floats(0.0), Floats(8.0)));
  // Adding 2²² leaves twice a whole number in the lowest bits. Software adapters convert to u32 a lane at a time.
  let twice = bitcast<Words>(nodes + 0x1p22) & Words(31u);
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

fn score(path: u32, row: u32, x: Floats) {
  let margin = row_value(row, ROW_MARGIN) + row_value(row, ROW_SIGN) * x;
  pair.likelihood[path] += log_normal_cdf(margin) - row_value(row, ROW_LOG_CDF);
  pair.sites[path] += x * (row_value(row, ROW_SITE_SLOPE) + row_value(row, ROW_SITE_CURVE) * x);
}

fn advance_day(row: u32, normal: Floats) {
  var innovation = row_value(row, ROW_NOISE) * normal;
  for (var i = 0u; i < SIZE; i++) { innovation -= row_value(row, ROW_FEEDBACK + i) * pair.state[i]; }
  pair.state = transition(pair.state, row_value(row, ROW_IS_CHANGE) != 0.0);
  for (var i = 0u; i < SIZE; i++) { pair.state[i] += row_value(row, ROW_GAIN + i) * innovation; }

  let deviation = observe(pair.state, row);
  var mean = Floats(row_value(row, ROW_OFFSET));
  for (var i = 0u; i < FEATURES; i++) {
    mean += row_value(row, ROW_RESPONSE + i) * pair.tilt[i];
    pair.features[i] += row_value(row, ROW_WEIGHT + i) * deviation;
  }
  if (row_value(row, ROW_SIGN) != 0.0) {
    score(0u, row, mean + deviation);
    score(1u, row, mean - deviation);
  }
  mean += row_value(row, ROW_CENTRE);
  count_ratios(row, mean + deviation, mean - deviation);
}

fn add_floats(at: u32, field: u32, value: Floats) {
  states[at + field * THREADS] = bitcast<Words>(bitcast<Floats>(states[at + field * THREADS]) + value);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = step.first_island + group.x;
  let island = islands[index];
  let first_day = step.stretch * STRETCH;
  if (first_day >= island.days) { return; }

  let at = state_of(index) / LANES + thread;
  let place = thread * LANES + LANE_INDEX;
  if (step.stretch == 0u) { states[at + STATE_AIM * THREADS] = island.first_aim + place % island.own_aims; }
  let aim = states[at + STATE_AIM * THREADS];
  for (var i = 0u; i < FEATURES; i++) {
#if ${wide}
    for (var lane = 0u; lane < LANES; lane++) { pair.tilt[i][lane] = plans[aim_at(island, aim[lane]) + AIM_TILT + i]; }
#else
    pair.tilt[i] = plans[aim_at(island, aim) + AIM_TILT + i];
#endif
  }
  if (step.stretch > 0u) {
    for (var i = 0u; i < SIZE; i++) { pair.state[i] = bitcast<Floats>(states[at + i * THREADS]); }
  }
  first_shift = plans[island.plan + PLAN_FIRST_SHIFT];
  nodes_per_unit = 1.0 / plans[island.plan + PLAN_SPACING];

#if ${uniform_rows}
  let first_row = 0u;
  let days = step.days;
#else
  let first_row = (island.rows + first_day * ROW_FLOATS) / 4u;
  let days = min(STRETCH, island.days - first_day);
#endif
  var stream = start_stream(vec2u(island.key0, island.key1), island.first_slot + place, step.stretch);
  var day = 0u;
  // Normals come in twos. After a diary's odd last day comes a row of zeros, which adds nothing to any sum.
  for (; day < days; day += 2u) {
    let normals = next_normals(&stream);
    advance_day(first_row + day * (ROW_FLOATS / 4u), normals.first);
    advance_day(first_row + (day + 1u) * (ROW_FLOATS / 4u), normals.second);
  }

  if (first_day + STRETCH < island.days) {
    for (var i = 0u; i < SIZE; i++) { states[at + i * THREADS] = bitcast<Words>(pair.state[i]); }
  }
  for (var i = 0u; i < FEATURES; i++) { add_floats(at, STATE_FEATURES + i, pair.features[i]); }
  for (var path = 0u; path < 2u; path++) {
    add_floats(at, STATE_LIKELIHOOD + path, pair.likelihood[path]);
    add_floats(at, STATE_SITES + path, pair.sites[path]);
  }
  // Word w of a series holds node w in its low half and node w + 4 in its high half.
  for (var word = 0u; word < 4u * SERIES; word++) {
    let halves = (pair.counts[word / 4u * 2u + word % 2u] >> Words(word % 4u / 2u * 8u)) & Words(0x00ff00ffu);
    if (any(halves != Words(0u))) { states[at + (STATE_COUNTS + word) * THREADS] += halves; }
  }
  states[at + STATE_DAYS * THREADS] += min(day, days);
}

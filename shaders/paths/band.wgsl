// The mean and the two quantiles of Φ(m + γ) over the draws. A thread is four days.
#import normal
#import paths/common

@group(0) @binding(0) var<uniform> row_length: u32;
@group(0) @binding(1) var<storage, read> paths: array<vec4f>;
// A row of means, then the lower quantiles, then the upper.
@group(0) @binding(2) var<storage, read_write> bands: array<vec4f>;

// A quantile lies this share of the way between the last two of the KEPT most extreme draws.
const KEPT = ${kept}u;
const BETWEEN = ${between};

fn risk(probit: vec4f) -> vec4f { return exp(max(log_normal_cdf(probit), vec4f(-80.0))); }

// Puts the values into their ascending lists, whose last entries drop out.
fn insert(smallest: ptr<function, array<vec4f, KEPT>>, values: vec4f) {
  var carried = values;
  for (var rank = 0u; rank < KEPT; rank++) {
    let held = (*smallest)[rank];
    (*smallest)[rank] = min(held, carried);
    carried = max(held, carried);
  }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= row_length) { return; }
  var lowest: array<vec4f, KEPT>;
  for (var rank = 0u; rank < KEPT; rank++) { lowest[rank] = vec4f(1e30); }
  var negated_highest = lowest;
  var total = vec4f(0.0);
  for (var draw = 0u; draw < DRAWS; draw++) {
    let probit = paths[draw * row_length + id.x];
    total += risk(probit);
    insert(&lowest, probit);
    insert(&negated_highest, -probit);
  }
  bands[id.x] = min(total / f32(DRAWS), vec4f(1.0));
  bands[row_length + id.x] = risk(mix(lowest[KEPT - 2u], lowest[KEPT - 1u], BETWEEN));
  bands[2u * row_length + id.x] = risk(-mix(negated_highest[KEPT - 2u], negated_highest[KEPT - 1u], BETWEEN));
}

// Sums a batch's weights by node and pattern, so that little is read back. A workgroup is a batch, and a thread a node.
#import guided/common
#import guided/particle

@group(0) @binding(0) var<storage, read> islands: array<Island>;
@group(0) @binding(1) var<storage, read> plans: array<f32>;
@group(0) @binding(2) var<storage, read> particles: array<Particle>;
@group(0) @binding(3) var<storage, read_write> tallies: array<f32>;

@compute @workgroup_size(NODES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) node: u32) {
  let island = islands[group.x * ISLANDS];
  if (node >= island.nodes) { return; }
  let shift = node_shift(plans[island.plan + PLAN_FIRST_SHIFT], plans[island.plan + PLAN_SPACING], node);
  let first = group.x * BATCH_PARTICLES;

  var largest = -1e30;
  for (var i = first; i < first + BATCH_PARTICLES; i++) {
    largest = max(largest, log_weight_at(particles[i], shift));
  }
  var sums: array<vec2f, PATTERNS>;
  for (var i = first; i < first + BATCH_PARTICLES; i++) {
    let particle = particles[i];
    let weight = weight_at(particle, shift, largest);
    sums[pattern_at(particle, node)] += vec2f(weight, weight * weight);
  }

  let out = tally_of(group.x, node);
  tallies[out + TALLY_LOG_UNIT] = largest + plans[island.plan + PLAN_NODE_TERM + node];
  for (var pattern = 0u; pattern < PATTERNS; pattern++) {
    tallies[out + TALLY_SUMS + pattern] = sums[pattern].x;
    tallies[out + TALLY_SQUARES + pattern] = sums[pattern].y;
  }
}

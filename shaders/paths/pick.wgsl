// Picks a particle by weight for each of a cell's draws, systematically. A thread is a cell.
#import guided/common
#import guided/particle
#import paths/common

@group(0) @binding(0) var<storage, read> islands: array<Island>;
@group(0) @binding(1) var<storage, read> plans: array<f32>;
@group(0) @binding(2) var<storage, read> particles: array<Particle>;
@group(0) @binding(3) var<storage, read> tallies: array<f32>;
@group(0) @binding(4) var<storage, read> cells: array<Cell>;
@group(0) @binding(5) var<storage, read_write> picks: array<Pick>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&cells) || cells[id.x].picks == 0u) { return; }
  let cell = cells[id.x];
  let plan = islands[cell.first_batch * ISLANDS].plan;
  let shift = node_shift(plans[plan + PLAN_FIRST_SHIFT], plans[plan + PLAN_SPACING], cell.node);

  var unit = -1e30;
  for (var batch = cell.first_batch; batch < cell.first_batch + cell.batches; batch++) {
    unit = max(unit, tallies[tally_of(batch, cell.node) + TALLY_LOG_UNIT]);
  }
  var total = 0.0;
  for (var batch = cell.first_batch; batch < cell.first_batch + cell.batches; batch++) {
    let tally = tally_of(batch, cell.node);
    total += exp(max(tallies[tally + TALLY_LOG_UNIT] - unit, -80.0)) * tallies[tally + TALLY_SUMS + cell.pattern];
  }
  unit -= plans[plan + PLAN_NODE_TERM + cell.node];

  let first = cell.first_batch * BATCH_PARTICLES;
  var latest = first;
  var reached = 0.0;
  var picked = 0u;
  for (var i = first; i < first + cell.batches * BATCH_PARTICLES && picked < cell.picks; i++) {
    let particle = particles[i];
    if (pattern_at(particle, cell.node) != cell.pattern) { continue; }
    latest = i;
    reached += weight_at(particle, shift, unit);
    for (; picked < cell.picks && (f32(picked) + cell.offset) * total <= reached * f32(cell.picks); picked++) {
      picks[cell.first_pick + picked] = Pick(id.x, i);
    }
  }
  // Rounding may leave the last point beyond the sum. The host knows from the tallies if the cell had no particle at all.
  for (; picked < cell.picks; picked++) { picks[cell.first_pick + picked] = Pick(id.x, latest); }
}

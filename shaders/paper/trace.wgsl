// Follows each run's picked particle back through one stretch of its history.
#import paper/runs

@group(0) @binding(0) var<uniform> size: vec4u;
@group(0) @binding(1) var<storage, read> history: array<vec2u>;

fn slot_count() -> u32 { return size.x; }

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= size.y) { return; }
  let run = run_at(id.x);
  var place = outcomes[id.x].picked;
  for (var end = min(stretch.first + stretch.length, run.days + 1u); end > stretch.first; end--) {
    let entry = history[history_at(id.x, end - 1u) + place];
    records[record_at(run, end - 1u) + ${RECORD_VALUE}] = bitcast<f32>(entry.x);
    place = entry.y;
  }
  outcomes[id.x].picked = place;
}

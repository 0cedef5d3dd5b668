// Each draw's sums over each slice of one treatment. src/backends/paths/summary.ts defines them. A thread is one of each.
#import paths/common

// Days, counted along the table's row.
struct Slice {
  pre_first: u32,
  first: u32,
  end: u32,
}

@group(0) @binding(0) var<uniform> row_length: u32;
@group(0) @binding(1) var<storage, read> paths: array<vec4f>;
@group(0) @binding(2) var<storage, read> slices: array<Slice>;
@group(0) @binding(3) var<storage, read_write> sums: array<vec4f>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= DRAWS) { return; }
  let slice = slices[id.y];
  let row = id.x * row_length;
  let origin = paths[row + slice.first / 4u][slice.first % 4u];
  let middle = f32(slice.end - slice.first - 1u) / 2.0;
  var before = vec4f(0.0);
  var during = vec4f(0.0);
  var moment = vec4f(0.0);
  for (var four = slice.pre_first / 4u; 4u * four < slice.end; four++) {
    let days = 4u * four + vec4u(0u, 1u, 2u, 3u);
    let values = paths[row + four] - origin;
    before += select(vec4f(0.0), values, (days >= vec4u(slice.pre_first)) & (days < vec4u(slice.first)));
    let own = select(vec4f(0.0), values, (days >= vec4u(slice.first)) & (days < vec4u(slice.end)));
    during += own;
    moment += (vec4f(vec4i(days) - i32(slice.first)) - middle) * own;
  }
  let ones = vec4f(1.0);
  sums[id.y * DRAWS + id.x] = vec4f(origin, dot(before, ones), dot(during, ones), dot(moment, ones));
}

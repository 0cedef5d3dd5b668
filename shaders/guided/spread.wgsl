// Turns columns into the rows or leans that `advance` reads. src/backends/guided/columns.ts has the format. A thread is a day.

// Offsets count floats. A table's fields are split between two sets of columns, or else both are the same one.
struct Table {
  first: u32,
  second: u32,
  width: u32,
  days: u32,
  padded_days: u32,
  start: u32,
}

@group(0) @binding(0) var<storage, read> tables: array<Table>;
@group(0) @binding(1) var<storage, read> columns: array<f32>;
@group(0) @binding(2) var<storage, read_write> rows: array<vec4f>;

fn four(at: vec4u) -> vec4f { return vec4f(columns[at.x], columns[at.y], columns[at.z], columns[at.w]); }

@compute @workgroup_size(${threads})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let table = tables[id.y];
  let day = id.x;
  if (day >= table.padded_days) { return; }
  for (var field = 0u; field < table.width; field += 4u) {
    let fields = field + vec4u(0u, 1u, 2u, 3u);
    var starts = vec4u(four(table.first + fields));
    var origins = vec4u(table.first);
    if (table.second != table.first) {
      origins = select(origins, vec4u(table.second), starts == vec4u(0u));
      starts |= vec4u(four(table.second + fields));
    }
    var values = vec4f(0.0);
    if (day < table.days) { values = select(four(origins + starts + day), values, starts == vec4u(0u)); }
    rows[(table.start + day * table.width + field) / 4u] = values;
  }
}

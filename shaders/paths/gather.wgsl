// Copies each picked particle's path from the history, following its ancestors back. A thread is one stretch of one pick.
#import guided/common
#import paths/common

@group(0) @binding(0) var<uniform> row_length: u32;
@group(0) @binding(1) var<storage, read> islands: array<Island>;
@group(0) @binding(2) var<storage, read> history: array<f32>;
@group(0) @binding(3) var<storage, read> cells: array<Cell>;
@group(0) @binding(4) var<storage, read> picks: array<Pick>;
// Each pick's row, in 16 bits.
@group(0) @binding(5) var<storage, read> rows: array<u32>;
@group(0) @binding(6) var<storage, read_write> paths: array<vec4f>;

fn four_days(at: u32) -> vec4f {
  return vec4f(history[at], history[at + HISTORY_DAY], history[at + 2u * HISTORY_DAY], history[at + 3u * HISTORY_DAY]);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&picks)) { return; }
  let pick = picks[id.x];
  let cell = cells[pick.cell];
  let island = islands[pick.particle / (2u * PAIRS)];
  let first_day = id.y * STRETCH;
  if (first_day >= island.days) { return; }

  var pair = pick.particle / 2u % PAIRS;
  for (var stretch = (island.days - 1u) / STRETCH; stretch > id.y; stretch--) {
    pair = u32(history[history_parents(island, stretch - 1u) + pair]);
  }
  let side = select(1.0, -1.0, pick.particle % 2u == 1u);
  let row = (rows[id.x / 2u] >> (id.x % 2u * 16u)) & 0xffffu;
  for (var day = first_day; day < min(first_day + STRETCH, island.days); day += 4u) {
    let at = history_day(island, day);
    let path = four_days(at + PAIRS + pair / TEAM_PAIRS) + side * four_days(at + pair) + cell.baseline;
    // Past the last day, the history holds what earlier work left there.
    let is_day = day + vec4u(0u, 1u, 2u, 3u) < vec4u(island.days);
    paths[row * row_length + cell.column + day / 4u] = select(vec4f(0.0), path, is_day);
  }
}

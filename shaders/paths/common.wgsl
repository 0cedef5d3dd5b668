// What the stages that draw and summarise paths share. src/backends/paths/gpu.ts runs them.
//
// Drawn paths are m + γ, in one table: a row for each draw, and the diaries' days side by side, each padded to fours.
const DRAWS = ${draws}u;
const THREADS = ${threads}u;

// The draws of one diary that have the same node and pattern.
struct Cell {
  first_batch: u32,
  batches: u32,
  node: u32,
  pattern: u32,
  first_pick: u32,
  picks: u32,
  // In fours, as is the length of a row.
  column: u32,
  // The uniform of systematic sampling.
  offset: f32,
  // The m that the guides were built at.
  baseline: f32,
}

struct Pick {
  cell: u32,
  particle: u32,
}

// Reads the aims of a thread's pairs. The stage must bind `plans`.
#import lanes
#import guided/common

fn from_aims(island: Island, aims: Words, field: u32) -> Floats {
#if ${wide}
  var values: Floats;
  for (var lane = 0u; lane < LANES; lane++) { values[lane] = plans[aim_at(island, aims[lane]) + field]; }
  return values;
#else
  return plans[aim_at(island, aims) + field];
#endif
}

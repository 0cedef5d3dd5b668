// A finished path, between the stages weigh and tally.
struct Particle {
  // At a shift of 0.
  log_weight: f32,
  // How fast the log-weight grows with the shift.
  score: f32,
  // A byte for each node.
  patterns: vec2u,
}

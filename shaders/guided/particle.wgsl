// A finished path, as the stage weigh leaves it.
struct Particle {
  // At a shift of 0.
  log_weight: f32,
  // How fast the log-weight grows with the shift.
  score: f32,
  // A byte for each node.
  patterns: vec2u,
}

fn node_shift(first_shift: f32, spacing: f32, node: u32) -> f32 { return first_shift + f32(node) * spacing; }

fn log_weight_at(particle: Particle, shift: f32) -> f32 { return particle.log_weight + shift * particle.score; }

fn weight_at(particle: Particle, shift: f32, log_unit: f32) -> f32 {
  return exp(max(log_weight_at(particle, shift) - log_unit, -80.0));
}

fn pattern_at(particle: Particle, node: u32) -> u32 {
  return (select(particle.patterns.x, particle.patterns.y, node >= 4u) >> (node % 4u * 8u)) & 0xffu;
}

fn tally_of(batch: u32, node: u32) -> u32 { return (batch * NODES + node) * TALLY_FLOATS; }

// The normal cut to one side, by inverting its distribution function in logs, so that no bound is too far out.
#import normal

// The x ≥ 0 with log Φ(-x) = log_tail. A minimax fit in √(-log_tail), within 7e-6 (relative, past 1) out to 3,000.
fn tail_quantile(log_tail: f32) -> f32 {
  let s = sqrt(-log_tail) - 0.832554611;
  let above = s * (2.08670881 + s * (2.38775008 + s * (0.685916497 + s * 0.0383364188)));
  return above / (1.0 + s * (1.37527973 + s * (0.462630324 + s * 0.0271077013)));
}

// A standard normal given that it is below `bound`, from a uniform strictly between 0 and 1.
fn normal_below(bound: f32, u: f32) -> f32 {
  let log_mass = log_normal_cdf(bound);
  let log_lower = log_of_uniform(u) + log_mass;
  let upper = clamp(1.0 - u * exp(max(log_mass, -80.0)), 0x1p-25, 0.5);
  let is_left = log_lower < -0.693147181;
  let distance = tail_quantile(select(log_of_uniform(upper), log_lower, is_left));
  return min(select(distance, -distance, is_left), bound);
}

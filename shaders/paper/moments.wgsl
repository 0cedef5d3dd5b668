// What Algorithm 1 reports of a day: the next day's risk, and the particles' mean and variance.
#if ${filters}

// Sums are taken about one particle's prediction, since a variance would otherwise cancel in f32.
var<private> centre: State;
var<private> sums: State;
var<private> squares: State;
var<private> risk: f32;
var<workgroup> partial_sums: array<vec2f, THREADS>;

fn start_moments(near: State) {
  centre = near;
  sums = State();
  squares = State();
  risk = 0.0;
}

fn add_moments(weight: f32, theta: State, margin: f32) {
  risk += weight * exp(max(log_normal_cdf(margin), -80.0));
  for (var i = 0u; i < SIZE; i++) {
    let offset = theta[i] - centre[i];
    sums[i] += weight * offset;
    squares[i] += weight * offset * offset;
  }
}

fn filter_sums(first: f32, second: f32) -> vec2f {
  partial_sums[thread] = vec2f(first, second);
  workgroupBarrier();
  var total = vec2f(0.0);
  for (var other = 0u; other < THREADS; other++) { total += partial_sums[other]; }
  workgroupBarrier();
  return total;
}

fn write_moments(record: u32) {
  let total_risk = filter_sums(risk, risk).x;
  if (thread == 0u) { records[record + ${RECORD_VALUE}] = total_risk; }
  for (var i = 0u; i < SIZE; i++) {
    let total = filter_sums(sums[i], squares[i]);
    if (thread == 0u) {
      records[record + ${RECORD_MOMENTS} + i] = centre[i] + total.x;
      records[record + ${RECORD_MOMENTS} + SIZE + i] = total.y - total.x * total.x;
    }
  }
}
#endif

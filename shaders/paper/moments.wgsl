// What Algorithm 1 reports of a day: the next day's risk, and the particles' mean and variance.
#if ${filters}

// Sums are taken about one particle's prediction, since a variance would otherwise cancel in f32.
var<private> centre: State;
var<private> sums: array<Floats, SIZE>;
var<private> squares: array<Floats, SIZE>;
var<private> risk: Floats;
var<workgroup> partial_sums: array<vec2f, THREADS>;

fn start_moments(near: State) {
  centre = near;
  sums = State();
  squares = State();
  risk = Floats(0.0);
}

fn add_moments(weight: Floats, theta: State, margin: Floats) {
  risk += weight * exp(max(log_normal_cdf(margin), Floats(-80.0)));
  for (var i = 0u; i < SIZE; i++) {
    let offset = theta[i] - centre[i];
    sums[i] += weight * offset;
    squares[i] += weight * offset * offset;
  }
}

fn filter_sums(first: Floats, second: Floats) -> vec2f {
  var own = vec2f(0.0);
  for (var lane = 0u; lane < LANES; lane++) { own += vec2f(float_at(first, lane), float_at(second, lane)); }
  partial_sums[thread] = own;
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
      records[record + ${RECORD_MOMENTS} + i] = float_at(centre[i], 0u) + total.x;
      records[record + ${RECORD_MOMENTS} + SIZE + i] = total.y - total.x * total.x;
    }
  }
}
#endif

// What Algorithm 1 reports of a day: the next day's risk, and the particles' mean and variance.
#if ${filters}

// Sums are taken about one particle's prediction, since a variance would otherwise cancel in f32.
var<private> centre: State;
var<private> sums: State;
var<private> squares: State;
var<private> risk: f32;
const GROUP = 5u;
var<workgroup> partial_sums: array<array<vec2f, THREADS>, GROUP>;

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

// Sums over the filter, GROUP components at a time, since workgroup memory cannot hold all of them for 256 threads.
fn write_moments(record: u32) {
  var own: array<vec3f, SIZE + 1u>;
  for (var i = 0u; i < SIZE; i++) { own[i] = vec3f(sums[i], squares[i], centre[i]); }
  own[SIZE] = vec3f(risk, 0.0, 0.0);
  for (var first = 0u; first <= SIZE; first += GROUP) {
    for (var i = 0u; i < GROUP; i++) { partial_sums[i][thread] = own[min(first + i, SIZE)].xy; }
    workgroupBarrier();
    let i = first + thread;
    if (thread < GROUP && i <= SIZE) {
      var total = vec2f(0.0);
      for (var other = 0u; other < THREADS; other++) { total += partial_sums[thread][other]; }
      if (i == SIZE) {
        records[record + ${RECORD_VALUE}] = total.x;
      } else {
        records[record + ${RECORD_MOMENTS} + i] = own[i].z + total.x;
        records[record + ${RECORD_MOMENTS} + SIZE + i] = total.y - total.x * total.x;
      }
    }
    workgroupBarrier();
  }
}
#endif

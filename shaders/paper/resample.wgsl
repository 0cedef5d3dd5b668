// Weights and parents. Running sums never decrease and the last equals the total bit for bit, so no uniform can pick
// a slot that has no weight, or run past the end.
#import paper/slots

const SLOT_BITS = ${SLOT_BITS}u;
const NO_WEIGHT = -1e30;

var<workgroup> thread_largest: array<f32, THREADS>;
var<workgroup> thread_sums: array<vec2f, THREADS>;

// `before` is the weight of all earlier threads' slots.
struct Weighing { log_total: f32, total: f32, effective_size: f32, before: f32 }

fn own_largest() -> f32 {
  var largest = f32(NO_WEIGHT);
  for (var turn = 0u; turn < settings.per_thread; turn++) {
    largest = max(largest, select(NO_WEIGHT, load(LOG_WEIGHT, own_place(turn)), is_particle(turn)));
  }
  return largest;
}

// Leaves each thread's own running sums in CUMULATIVE. The largest weight is scaled to 1, so they cannot all underflow.
fn weigh(largest_own: f32) -> Weighing {
  thread_largest[thread] = largest_own;
  workgroupBarrier();
  var largest = f32(NO_WEIGHT);
  for (var other = 0u; other < THREADS; other++) { largest = max(largest, thread_largest[other]); }

  var sums = vec2f(0.0);
  for (var turn = 0u; turn < settings.per_thread; turn++) {
    let relative = load(LOG_WEIGHT, own_place(turn)) - largest;
    let weight = select(0.0, exp(max(relative, -40.0)), is_particle(turn) & (relative > -40.0));
    sums += vec2f(weight, weight * weight);
    store(CUMULATIVE, own_place(turn), sums.x);
  }
  thread_sums[thread] = sums;
  workgroupBarrier();
  var totals = vec2f(0.0);
  var before = 0.0;
  for (var other = 0u; other < THREADS; other++) {
    before = select(before, totals.x, other == thread);
    totals += thread_sums[other];
  }
  return Weighing(largest + log(totals.x), totals.x, totals.x * totals.x / totals.y, before);
}

// Makes CUMULATIVE run over the whole filter, for `search`.
fn join_sums(weighing: Weighing) {
  for (var turn = 0u; turn < settings.per_thread; turn++) {
    store(CUMULATIVE, own_place(turn), weighing.before + load(CUMULATIVE, own_place(turn)));
  }
}

// The first slot whose running sum is past u times the total.
fn search(total: f32, u: f32) -> u32 {
  var slot = 0u;
  for (var stride = 1u << firstLeadingBit(settings.particles); stride > 0u; stride >>= 1u) {
    let beyond = min(slot + stride, settings.particles);
    let sum = load(CUMULATIVE, place_of(beyond - 1u));
    slot = select(slot, beyond, (sum <= u * total) & (sum < total));
  }
  return min(slot, settings.particles - 1u);
}

// u32(value), from its bits, because lavapipe converts a lane at a time.
fn whole_part(value: f32) -> u32 {
  let bits = bitcast<u32>(value);
  return select(((bits << 8u) | 0x80000000u) >> (158u - (bits >> 23u)), 0u, value < 1.0);
}

// How many of the points u, u + 1, ... lie below a running sum, once the total is scaled to the number of particles.
fn points_below(sum: f32, total: f32, word: u32) -> u32 {
  let fixed = whole_part(sum * (f32(settings.particles << SLOT_BITS) / total));
  let count = (fixed + (~word >> (32u - SLOT_BITS))) >> SLOT_BITS;
  return select(min(count, settings.particles), settings.particles, sum >= total);
}

// Systematic resampling, with the offset u = word / 2³². Each parent marks its first child, and the first of every
// further thread that its children reach. Marks grow with the step and the parent, so a running maximum fills the rest.
fn mark_children(weighing: Weighing, word: u32, step: u32) {
  var begin = points_below(weighing.before, weighing.total, word);
  for (var turn = 0u; turn < settings.per_thread; turn++) {
    let end = points_below(weighing.before + load(CUMULATIVE, own_place(turn)), weighing.total, word);
    var child = begin;
    if (child < end) {
      loop {
        slots[word_of(MARK, place_of(child))] = (step << 16u) + own_slot(turn);
        child = (thread_of(child) + 1u) * settings.per_thread;
        continuing { break if child >= end; }
      }
    }
    begin = end;
  }
}

fn marked_parent(mark: ptr<function, u32>, turn: u32) -> u32 {
  *mark = max(*mark, slots[word_of(MARK, own_place(turn))]);
  return *mark & 0xffffu;
}

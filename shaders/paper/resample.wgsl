// Weights and ancestors. Running sums never decrease and the last equals the total bit for bit, so no uniform can pick
// a slot that has no weight, or run past the end.
#import paper/slots

const SLOT_BITS = ${SLOT_BITS}u;
const NO_WEIGHT = -1e30;

var<workgroup> stream_largest: array<f32, STREAMS>;
var<workgroup> stream_sums: array<vec2f, STREAMS>;

// `before` is the weight of all earlier streams' slots.
struct Weighing { log_total: f32, total: f32, effective_size: f32, before: Floats }

fn is_particle(turn: u32) -> Bools { return own_slots(turn) < Words(settings.particles); }

fn own_largest() -> Floats {
  var largest = Floats(NO_WEIGHT);
  for (var turn = 0u; turn < settings.per_stream; turn++) {
    largest = max(largest, select(Floats(NO_WEIGHT), load(LOG_WEIGHT, own_places(turn)), is_particle(turn)));
  }
  return largest;
}

// Leaves each stream's own running sums in CUMULATIVE. The largest weight is scaled to 1, so they cannot all underflow.
fn weigh(largest_own: Floats) -> Weighing {
  let streams = own_streams();
  for (var lane = 0u; lane < LANES; lane++) { stream_largest[word_at(streams, lane)] = float_at(largest_own, lane); }
  workgroupBarrier();
  var largest = NO_WEIGHT;
  for (var stream = 0u; stream < STREAMS; stream++) { largest = max(largest, stream_largest[stream]); }

  var sum = Floats(0.0);
  var squares = Floats(0.0);
  for (var turn = 0u; turn < settings.per_stream; turn++) {
    let relative = load(LOG_WEIGHT, own_places(turn)) - largest;
    let weight = select(Floats(0.0), exp(relative), is_particle(turn) & (relative > Floats(-40.0)));
    sum += weight;
    squares += weight * weight;
    store(CUMULATIVE, own_places(turn), sum);
  }
  for (var lane = 0u; lane < LANES; lane++) {
    stream_sums[word_at(streams, lane)] = vec2f(float_at(sum, lane), float_at(squares, lane));
  }
  workgroupBarrier();
  var totals = vec2f(0.0);
  var before = Floats(0.0);
  for (var stream = 0u; stream < STREAMS; stream++) {
    before = select(before, Floats(totals.x), streams == Words(stream));
    totals += stream_sums[stream];
  }
  return Weighing(largest + log(totals.x), totals.x, totals.x * totals.x / totals.y, before);
}

// Makes CUMULATIVE run over the whole filter, for `search`.
fn join_sums(weighing: Weighing) {
  for (var turn = 0u; turn < settings.per_stream; turn++) {
    store(CUMULATIVE, own_places(turn), weighing.before + load(CUMULATIVE, own_places(turn)));
  }
}

// The first slot whose running sum is past u times the total.
fn search(total: f32, u: Floats) -> Words {
  let last = Words(settings.particles - 1u);
  var slot = Words(0u);
  for (var stride = 1u << firstLeadingBit(settings.particles); stride > 0u; stride >>= 1u) {
    let probe = min(slot + stride - 1u, last);
    let sum = load(CUMULATIVE, place_of(probe));
    slot = select(slot, probe + 1u, (sum <= u * total) & (sum < Floats(total)));
  }
  return min(slot, last);
}

// How many of the points u, u + 1, ... lie below a running sum, once the total is scaled to the number of particles.
fn points_below(sum: Floats, total: f32, word: u32) -> Words {
  let fixed = Words(sum * (f32(settings.particles << SLOT_BITS) / total));
  let count = (fixed + (~word >> (32u - SLOT_BITS))) >> Words(SLOT_BITS);
  return select(min(count, Words(settings.particles)), Words(settings.particles), sum >= Floats(total));
}

// Systematic resampling, with the offset u = word / 2³². Each parent marks its first child, and the first in every
// further stream that its children reach. Marks grow with the step and the parent, so a running maximum fills the rest.
fn mark_children(weighing: Weighing, word: u32, step: u32) {
  var begin = points_below(weighing.before, weighing.total, word);
  for (var turn = 0u; turn < settings.per_stream; turn++) {
    let end = points_below(weighing.before + load(CUMULATIVE, own_places(turn)), weighing.total, word);
    let mark = (step << 16u) + own_slots(turn);
    var child = begin;
    loop {
      // A lane with no child left overwrites the sum that it has just read, which saves a branch.
      let spare = own_places(turn);
      store_words(CUMULATIVE, select(spare, place_of(child) + (MARK - CUMULATIVE) * slot_count(), child < end), mark);
      child = (stream_of(child) + 1u) * settings.per_stream;
      if (!any(child < end)) { break; }
    }
    begin = end;
  }
}

fn marked_parent(mark: ptr<function, Words>, turn: u32) -> Words {
  *mark = max(*mark, load_words(MARK, own_places(turn)));
  return *mark & Words(0xffffu);
}
